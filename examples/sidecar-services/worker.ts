import { setTimeout as sleep } from "node:timers/promises";
import { queue, storage } from "mik-sdk/sidecar";

type Job = { path: string; text: string };

async function handle({ path, text }: Job): Promise<void> {
  await storage.put(path, text.toUpperCase());
}

let stopping = false;
for (const signal of ["SIGINT", "SIGTERM"]) {
  process.once(signal, () => {
    stopping = true;
  });
}

while (!stopping) {
  try {
    // Unless it is acked, the job comes back after 60 seconds, even if this process dies.
    const job = await queue.pop<Job>("jobs", { wait: 2, visibility: 60 });
    if (!job) continue;
    try {
      await handle(job.payload);
    } catch (error) {
      console.error(`Job ${job.id} failed: ${error}`);
      // One more try, and then it is set aside for a person to look at.
      if (!job.redelivered) {
        await queue.nack(job, { delay: 1 });
        continue;
      }
      await queue.push("jobs.failed", { job: job.text, error: String(error) });
    }
    await queue.ack(job);
  } catch (error) {
    console.error(`The queue is out of reach: ${error}`);
    await sleep(1000);
  }
}
