export type { LoggedRequest } from './api/app.js';
export { PERSONAL_DETAILS } from './api/people.js';
export type { Holder } from './controls/holder.js';
export type { KeyPair } from './keys.js';
export type { Fault } from './model/faults.js';
export type { Change, Client, Commission, Order, Sale, State, Strain } from './model/records.js';
export { SandboxError } from './model/sandbox-error.js';
export { createSandbox, type Sandbox, type SandboxOptions } from './sandbox.js';
export { type RunningSandbox, startSandbox } from './server.js';
