/** Lists of members, to open one or to pick several. A long list has a filter, and shows only its start. */
import { useState } from "preact/hooks";
import type { MemberView } from "../../../client/index.ts";
import { PEOPLE_SHOWN_MAX } from "../../../limits.ts";
import { PRIVATE } from "../../ui/controls.tsx";
import { counted } from "../../ui/format.ts";
import { Icon } from "../../ui/icon.tsx";
import { Avatar, Name } from "../../ui/names.tsx";
import { Item } from "../page.tsx";
import { isInReach, useScene } from "../scene.ts";

/** So few can be seen at a glance. */
const UNFILTERED_MAX = 8;

function useFilter(members: MemberView[]) {
  const [filter, setFilter] = useState("");
  const found = members.filter(({ label }) => label.toLowerCase().includes(filter.trim().toLowerCase()));
  const hidden = found.length - PEOPLE_SHOWN_MAX;
  return {
    shown: found.slice(0, PEOPLE_SHOWN_MAX),
    field: members.length > UNFILTERED_MAX && (
      <input
        {...PRIVATE}
        type="search"
        aria-label="Filter by name"
        placeholder="Filter by name"
        value={filter}
        onInput={({ currentTarget }) => setFilter(currentTarget.value)}
      />
    ),
    remark:
      hidden > 0 ? (
        <p class="none">And {hidden} more. Type a name to find one.</p>
      ) : (
        found.length === 0 && <p class="none">{filter ? "Nobody has such a name." : "There is nobody to choose."}</p>
      ),
  };
}

export function MemberList({
  members,
  onChoose,
}: {
  members: MemberView[];
  onChoose: (member: MemberView) => unknown;
}) {
  const { network, roster } = useScene();
  const held = new Set(
    roster.holds.flatMap(({ user, group, device, held }) => (held && !device && group === network.id ? user.user : [])),
  );
  const { shown, field, remark } = useFilter(members);
  return (
    <>
      {field}
      <ul class="list">
        {shown.map((member) => {
          const { id, label, peers, traits } = member;
          const isOnline = isInReach(network, id);
          const whereabouts = id === network.me.user ? "You · " : isOnline ? "In reach · " : "";
          return (
            <li key={id}>
              <button type="button" onClick={() => onChoose(member)}>
                <Item
                  figure={<Avatar id={id} name={label} isOnline={isOnline} />}
                  title={<Name>{label}</Name>}
                  detail={whereabouts + counted(peers.length, "device")}
                >
                  {held.has(id) && (
                    <span class="tag" data-tone="warn">
                      held
                    </span>
                  )}
                  <Traits traits={traits} />
                  <Icon name="next" />
                </Item>
              </button>
            </li>
          );
        })}
      </ul>
      {remark}
    </>
  );
}

export function Traits({ traits }: { traits: string[] }) {
  return (
    <span class="tags">
      {traits.map((trait) => (
        <span key={trait} class="tag" data-tone={trait === "muted" ? "warn" : undefined}>
          <Name>{trait}</Name>
        </span>
      ))}
    </span>
  );
}

/** Gives its form an entry `user` for each that is picked, also for those that the filter hides. */
export function MemberPicker({ label, members }: { label: string; members: MemberView[] }) {
  const { shown, field, remark } = useFilter(members);
  const [picked, setPicked] = useState<string[]>([]);
  const toggle = (id: string) =>
    setPicked(picked.includes(id) ? picked.filter((each) => each !== id) : [...picked, id]);
  return (
    <fieldset class="field">
      <legend>{label}</legend>
      {field}
      <ul class="list picker">
        {shown.map(({ id, label: name }) => (
          <li key={id}>
            <label>
              <Item figure={<Avatar id={id} name={name} size="small" />} title={<Name>{name}</Name>}>
                <input type="checkbox" checked={picked.includes(id)} onChange={() => toggle(id)} />
              </Item>
            </label>
          </li>
        ))}
      </ul>
      {remark}
      {picked.map((id) => (
        <input key={id} type="hidden" name="user" value={id} />
      ))}
    </fieldset>
  );
}
