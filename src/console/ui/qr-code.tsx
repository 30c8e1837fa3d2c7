import { useMemo } from "preact/hooks";
import { create } from "qrcode";

/** The margin that scanners need, in modules. */
const QUIET = 4;

/** Dark on light in either theme, since not every scanner reads the reverse. */
export function QrCode({ text, label }: { text: string; label: string }) {
  const { size, squares } = useMemo(() => {
    const { size, data } = create(text, { errorCorrectionLevel: "L" }).modules;
    const square = (at: number) => `M${QUIET + (at % size)} ${QUIET + Math.floor(at / size)}h1v1h-1z`;
    return { size: size + 2 * QUIET, squares: Array.from(data, (isDark, at) => (isDark ? square(at) : "")).join("") };
  }, [text]);
  return (
    <svg class="qr-code" role="img" aria-label={label} viewBox={`0 0 ${size} ${size}`}>
      <path d={squares} />
    </svg>
  );
}
