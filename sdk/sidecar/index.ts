export {
  type ArrayResult,
  type BatchResult,
  type Database,
  type Db,
  db,
  type ExecuteResult,
  type Queryable,
  type RawStatement,
  type Runnable,
  type Transaction,
} from "./db.ts";
export type { IsolationLevel } from "./db-lease.ts";
export type { TransactionOptions } from "./db-transaction.ts";
export {
  type Email,
  type EmailAddress,
  type EmailMessage,
  type EmailReceipt,
  type EmailResult,
  email,
  type OutboxEmail,
} from "./email.ts";
export { isSidecarError, SidecarError, type SidecarErrorCode } from "./error.ts";
export { type Kv, type KvSetOptions, kv } from "./kv.ts";
export { type Password, password } from "./password.ts";
export {
  type MessageRef,
  type PopOptions,
  type Queue,
  type QueueMessage,
  queue,
  type ReceiveOptions,
  type SubscribeOptions,
} from "./queue.ts";
export { type Secret, type SecretInfo, type SecretOptions, type Secrets, secrets } from "./secrets.ts";
export {
  type ObjectInfo,
  type ObjectPage,
  type Storage,
  type StorageGetOptions,
  type StorageStreamOptions,
  type StreamedObject,
  storage,
} from "./storage.ts";
