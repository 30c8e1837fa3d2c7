import { bold, out, styled } from "./terminal.ts";

export function printRecoveryCode(code: string): void {
  out.line();
  out.line(styled("yellow", "Your recovery code."), " It is shown only now, and stored nowhere:");
  out.line();
  out.line(bold(code));
  out.line();
  out.line("It is not an invite: whoever has it can act as you. Keep it like a password, off this device.");
  out.line('If you lose your devices, give it to "sealsync join" on a new one.');
}
