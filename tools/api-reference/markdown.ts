import {
  ApiDeclaredItem,
  ApiDocumentedItem,
  ApiExportedMixin,
  type ApiItem,
  ApiItemKind,
} from "@microsoft/api-extractor-model";
import type { EntryPoint } from "./extract.ts";

const TYPE_KINDS = [ApiItemKind.Interface, ApiItemKind.TypeAlias];

export const isExported = (item: ApiItem): boolean => ApiExportedMixin.isBaseClassOf(item) && item.isExported;

/** An item's doc comment as Markdown, or an empty string. */
export function commentOf(item: ApiItem): string {
  const comment = (item instanceof ApiDocumentedItem && item.tsdocComment?.emitAsTsdoc()) || "";
  return comment
    .replace(/^\/\*\*|\*\/\s*$/g, "")
    .replace(/^ \* ?/gm, "")
    .replace(/^Constructs a new instance of .*/m, "")
    .replace(/^@example\s*/gm, "")
    .replace(/^@deprecated\s*/gm, "**Deprecated.** ")
    .trim();
}

/** api-extractor numbers a name that a global has too, so that `fetch` becomes `fetch_2`. */
const unnumbered = (text: string): string => text.replace(/(?<=[a-z])_\d\b/g, "");

function signatureOf(item: ApiItem): string {
  if (!(item instanceof ApiDeclaredItem)) return "";
  return unnumbered(item.excerpt.text.replace(/^(?:export |declare )+/, "").trim());
}

/** A class or interface is shown whole, with each member under its own comment. */
function declarationOf(item: ApiItem): string {
  const members = item.members
    .filter((member) => !/^"?~/.test(member.displayName))
    .map((member) => {
      const summary = commentOf(member).split("```")[0]?.trim().replace(/\s+/g, " ");
      return `${summary ? `/** ${summary} */\n` : ""}${signatureOf(member)}`.replace(/^/gm, "  ");
    });
  return members.length > 0 ? `${signatureOf(item)} {\n${members.join("\n")}\n}` : signatureOf(item);
}

function entryOf(name: string, overloads: readonly ApiItem[]): string[] {
  const withExamples = overloads
    .flatMap(({ members }) => members)
    .filter((member) => commentOf(member).includes("```"));
  return [
    `### ${name}`,
    ...overloads.flatMap((item) => [`\`\`\`ts\n${declarationOf(item)}\n\`\`\``, commentOf(item)]),
    ...withExamples.flatMap((member) => [`#### ${name}.${member.displayName}`, commentOf(member)]),
  ];
}

function sectionOf(title: string, items: readonly ApiItem[]): string[] {
  const names = [...new Set(items.map((item) => item.displayName))].sort((a, b) => a.localeCompare(b, "en"));
  if (names.length === 0) return [];
  const named = (name: string) => items.filter((item) => item.displayName === name);
  return [`## ${title}`, ...names.flatMap((name) => entryOf(unnumbered(name), named(name)))];
}

const page = (blocks: readonly string[]): string => `${blocks.filter(Boolean).join("\n\n")}\n`;

/** The reference page of one entry point. */
export function referencePage({ specifier }: EntryPoint, items: readonly ApiItem[]): string {
  const exported = items.filter(isExported);
  const types = exported.filter(({ kind }) => TYPE_KINDS.includes(kind));
  const values = exported.filter((item) => !types.includes(item));
  // Aliases that are not exported are the machinery of type inference, and would tell a reader nothing.
  const supporting = items.filter((item) => !isExported(item) && item.members.length > 0);
  return page([
    `# ${specifier}`,
    ...sectionOf("Functions, objects and classes", values),
    ...sectionOf("Types", types),
    ...sectionOf("Types that are used above but not exported", supporting),
  ]);
}

export function contentsPage(entries: readonly EntryPoint[]): string {
  return page([
    "# API reference",
    "Each page is generated from the doc comments of one entry point. `z`, from `mik-sdk`, is [Zod](https://zod.dev).",
    entries.map(({ name, specifier }) => `- [${specifier}](${name}.md)`).join("\n"),
  ]);
}
