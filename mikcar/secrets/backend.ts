export type Labels = Record<string, string>;

/** Whatever a backend does not know is left out. */
export interface SecretInfo {
  name: string;
  version?: string | undefined;
  created?: Date | undefined;
  updated?: Date | undefined;
}

export interface Secret extends SecretInfo {
  value: string;
  labels: Labels;
}

export type WriteMode = "create" | "update" | "upsert";

export interface SecretWrite {
  value: string;
  /** Kept only when the write creates the secret. */
  labels: Labels;
  mode: WriteMode;
}

/** `exists` and `missing` are the refusals of `create` and `update`. */
export type WriteOutcome = "created" | "updated" | "exists" | "missing";

/** Names have passed `checkPath`. */
export interface SecretsBackend {
  /** Makes POST and PUT both create or overwrite, as mikcar's clients expect of Vault. */
  upserts?: boolean;
  /** With `valueOnly`, a backend makes no further call for dates and labels. */
  get(name: string, valueOnly: boolean): Promise<Secret | undefined>;
  write(name: string, write: SecretWrite): Promise<WriteOutcome>;
  /** Gives whether it existed. */
  delete(name: string): Promise<boolean>;
  /** Every secret whose name starts with `prefix`, in any order. */
  list(prefix: string): Promise<SecretInfo[]>;
  ready(): Promise<unknown>;
  close?(): Promise<unknown>;
}
