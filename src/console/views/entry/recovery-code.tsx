import { Blank } from "../../ui/blank.tsx";
import { Button } from "../../ui/controls.tsx";
import { Copyable } from "../../ui/copyable.tsx";
import { useLeaveWarning } from "../../ui/hooks.ts";
import { Porch } from "./porch.tsx";

export function RecoveryCode({ code, onKept }: { code: string; onKept: () => void }) {
  useLeaveWarning(() => true);
  return (
    <Porch>
      <Blank icon="key" title="Keep your recovery code">
        <p>If you lose your devices, join with it on a new one. It is shown only now, and stored nowhere.</p>
        <Copyable label="Recovery code" text={code} />
        <p class="callout" data-tone="warn">
          It is not an invite: whoever has it can act as you. Keep it like a password, off this device.
        </p>
        <Button kind="primary" onClick={onKept}>
          I have kept it
        </Button>
      </Blank>
    </Porch>
  );
}
