/** Finding messages by their words. The words never enter the address, and so not the browser's history. */
import { useEffect, useState } from "preact/hooks";
import type { EventView } from "../../../client/index.ts";
import { QUERY_CHARACTERS_MAX, SEARCH_DELAY_MS, SEARCH_RESULTS_MAX } from "../../../limits.ts";
import { summaryOf } from "../../model/content.ts";
import { excerptOf } from "../../model/excerpt.ts";
import { go, hrefOf } from "../../model/place.ts";
import { expiryOf } from "../../model/timeline.ts";
import { Blank, Loading } from "../../ui/blank.tsx";
import { Failure, PRIVATE } from "../../ui/controls.tsx";
import { counted, dateAndTimeOf, tamed } from "../../ui/format.ts";
import { useFocus, useRead } from "../../ui/hooks.ts";
import { Icon } from "../../ui/icon.tsx";
import { Avatar, Name } from "../../ui/names.tsx";
import { Page, Sheet } from "../page.tsx";
import { useScene } from "../scene.ts";

export function Search({ within }: { within: string | undefined }) {
  const { workspace, network, roster } = useScene();
  const field = useFocus<HTMLInputElement>();
  const [typed, setTyped] = useState(workspace.query);
  const [query, setQuery] = useState(typed.trim());
  useEffect(() => {
    workspace.query = typed;
    const timer = setTimeout(setQuery, SEARCH_DELAY_MS, typed.trim());
    return () => clearTimeout(timer);
  }, [typed]);
  return (
    <Page title="Search">
      <Sheet>
        <search class="search">
          <label>
            <Icon name="search" />
            <input
              {...PRIVATE}
              ref={field}
              type="search"
              aria-label="Words to find"
              placeholder="Words to find"
              maxLength={QUERY_CHARACTERS_MAX}
              value={typed}
              onInput={({ currentTarget }) => setTyped(currentTarget.value)}
            />
          </label>
          <select
            aria-label="Where to search"
            value={within ?? ""}
            onChange={({ currentTarget }) => go({ view: "search", network: network.id, group: currentTarget.value })}
          >
            <option value="">Everywhere</option>
            {roster.groups.map(({ id, name }) => (
              <option key={id} value={id}>
                {tamed(name)}
              </option>
            ))}
          </select>
        </search>
        {query ? (
          <Results query={query} within={within} />
        ) : (
          <Blank icon="search" title="Search messages and file names">
            <p>It finds those that have all of your words, whole. Case and accents do not matter.</p>
          </Blank>
        )}
      </Sheet>
    </Page>
  );
}

function Results({ query, within }: { query: string; within: string | undefined }) {
  const { workspace, network } = useScene();
  // Asking again as records arrive takes out what has been deleted since.
  const { value, error } = useRead(
    () => workspace.api.events.list({ q: query, group: within, order: "newest", limit: SEARCH_RESULTS_MAX }),
    [query, within, network.records.held],
  );
  if (error) return <Failure>{error}</Failure>;
  if (!value) return <Loading what="results" />;
  const events = value.events.filter((event) => expiryOf(event) > Date.now());
  return (
    <>
      {value.unsearched && (
        <p class="callout" data-tone="warn">
          {counted(value.unsearched, "message")} could not be searched yet, as the index is still being built.
        </p>
      )}
      {events.length === 0 ? (
        <Blank icon="search" title="Nothing found">
          <p role="status">No message has all of these words. Part of a word finds nothing.</p>
        </Blank>
      ) : (
        <section class="section" aria-label="Results">
          <header aria-live="polite">
            <h2>
              {value.next
                ? `The latest ${events.length}. Add a word to find earlier ones.`
                : counted(events.length, "result")}
            </h2>
          </header>
          <ul class="list">
            {events.map((event) => (
              <Result key={event.id} event={event} query={query} />
            ))}
          </ul>
        </section>
      )}
    </>
  );
}

function Result({ event, query }: { event: EventView; query: string }) {
  const { network, roster } = useScene();
  const group = roster.groups.find(({ id }) => id === event.group);
  return (
    <li>
      <a class="result" href={hrefOf({ view: "chat", network: network.id, group: event.group, event: event.id })}>
        <Avatar id={event.author.user} name={event.author.label} />
        <span class="words">
          <small>
            <b>
              <Name>{event.author.label}</Name>
            </b>{" "}
            in <Name>{group?.name ?? ""}</Name> · {dateAndTimeOf(event.created_at)}
          </small>
          <span class="excerpt" dir="auto">
            {excerptOf(summaryOf(event), query).map(({ text, isHit }, at) =>
              isHit ? <mark key={at}>{text}</mark> : text,
            )}
          </span>
        </span>
      </a>
    </li>
  );
}
