interface SystemReport {
  header: { glibcVersionRuntime?: string };
  userLimits?: { open_files?: { soft: number | "unlimited" } };
}

function systemReport(): SystemReport {
  // Otherwise the report looks up a name for each open socket.
  Object.assign(process.report, { excludeNetwork: true });
  return process.report.getReport() as SystemReport;
}

/** Node's name for the platform, or `linux-musl` on Alpine and its like, where programs built for glibc do not run. */
export function thisPlatform(): string {
  return process.platform === "linux" && !systemReport().header.glibcVersionRuntime ? "linux-musl" : process.platform;
}

/** How many files and sockets a child process may hold. Node has raised its own limit to the hard one. */
export function openFileLimit(): number {
  const limit = systemReport().userLimits?.open_files?.soft;
  return typeof limit === "number" ? limit : Number.POSITIVE_INFINITY;
}
