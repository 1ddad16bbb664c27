/** A control call that cannot be carried out. The control routes answer with its status and message. */
export class SandboxError extends Error {
  override readonly name: string = 'SandboxError';

  constructor(
    readonly status: 400 | 404 | 409 | 413,
    message: string,
  ) {
    super(message);
  }
}
