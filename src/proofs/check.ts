/** Checks a proof with nothing but the document itself. */
import { fromHex, toHex } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { signerId } from "../crypto/signing.ts";
import type { ConsistencyProof, FaultProof, Proof } from "./format.ts";
import { isSigned, linkTo, treeOf } from "./heads.ts";
import { isConsistent, isIncluded, leafHash } from "./merkle.ts";
import { factHash, STATE_TREE_LEAVES } from "./state-tree.ts";

/** Returns why the proof is false, or nothing if it holds. */
export function flawIn(crypto: Crypto, proof: Proof): string | undefined {
  const key = fromHex(proof.signer.key);
  const heads = "head" in proof ? [proof.head] : [proof.earlier, proof.later];
  if (toHex(signerId(crypto, key)) !== proof.signer.peer) return "the key is not that of the device which it names";
  if (!heads.every((head) => isSigned(crypto, key, proof.network, head)))
    return "a head is not as the device signed it";
  const path = "path" in proof ? proof.path.map(fromHex) : [];
  if (proof.kind === "inclusion") {
    const holds = isIncluded(leafHash(fromHex(proof.event)), proof.index, treeOf(proof.head), path);
    return unless(holds, "the path does not lead from the event to the signed root");
  }
  if (proof.kind === "state") {
    const tree = treeOf({ size: STATE_TREE_LEAVES, root: proof.head.root });
    const holds = isIncluded(factHash(fromHex(proof.salt), proof.fact), proof.index, tree, path);
    return unless(holds, "the path does not lead from the fact to the signed root");
  }
  return flawInPair(crypto, proof, path);
}

function flawInPair(crypto: Crypto, proof: ConsistencyProof | FaultProof, path: Uint8Array[]): string | undefined {
  const { earlier, later } = proof;
  const leadsFrom = (root: string) =>
    unless(isConsistent(treeOf({ ...earlier, root }), treeOf(later), path), "the path does not lead to the later head");
  const disorder = unless(later.follows === linkTo(crypto, earlier), "the later head does not follow the earlier");
  if (proof.kind === "restarted") return disorder ?? unless(earlier.log !== later.log, "the heads are of one log");
  if (earlier.log !== later.log) return "the heads are of two different logs";
  switch (proof.kind) {
    case "consistency":
      return leadsFrom(earlier.root);
    case "forked":
      return leadsFrom(proof.other_root) ?? unless(proof.other_root !== earlier.root, "the two heads agree");
    case "shrunk":
      return disorder ?? unless(later.size < earlier.size, "the later log is not the shorter");
    case "unproven":
      return disorder;
  }
}

const unless = (holds: boolean, flaw: string): string | undefined => (holds ? undefined : flaw);
