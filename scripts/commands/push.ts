import { wasmArtefact } from "../oci/artefact.ts";
import { parseReference } from "../oci/reference.ts";
import { Repository } from "../oci/repository.ts";
import { readBuiltService } from "../project/built-service.ts";
import { formatBytes, print, shownPath, stage } from "../terminal.ts";
import type { CommandInput } from "./command.ts";

export async function run(input: CommandInput): Promise<void> {
  const reference = parseReference(input.argument as string);
  const service = readBuiltService(input.text("file"));
  const { blobs, manifest } = await wasmArtefact(service);
  const repository = new Repository(reference, input.has("insecure"));
  await stage(`Push ${shownPath(service.path)}, ${formatBytes(service.bytes.length)}`, async () => {
    for (const blob of blobs) if (!(await repository.has(blob))) await repository.upload(blob);
    await repository.tag(manifest);
  });
  print(`${reference.registry}/${reference.repository}:${reference.tag}@${manifest.digest}`);
}
