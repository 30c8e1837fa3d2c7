/** The files that `verify` is given. */
import { expect } from "vitest";
import { flawIn } from "../../src/proofs/check.ts";
import { parseProof } from "../../src/proofs/format.ts";
import { team } from "../team.ts";
import { fuzz } from "./harness.ts";
import { mutateText, mutateValue } from "./mutate.ts";

fuzz("proofs", () => {
  const { world, alice } = team(["alice"]);
  const { proofs, slots } = alice.peer;
  const first = proofs.event(alice.send("hello"));
  slots.set({ key: "topic", value: { list: [1, "two"] } });
  world.settle();
  const samples = [first, proofs.consistency({ earlier: first.head }), proofs.slot({ key: "topic" })];
  return {
    make(dice) {
      const proof = dice.pick(samples);
      return dice.chance(0.3)
        ? mutateText(dice, JSON.stringify(proof))
        : (JSON.stringify(mutateValue(dice, proof)) ?? "");
    },
    feed(text) {
      try {
        const proof = parseProof(text, "proof.json");
        if (!flawIn(world.crypto, proof)) expect(samples).toContainEqual(proof);
        return true;
      } catch (error) {
        if (["not_a_proof", "proof_too_new"].includes(error.code)) return false;
        throw error;
      }
    },
  };
});
