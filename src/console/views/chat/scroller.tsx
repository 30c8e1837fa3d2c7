/** Scrolls a timeline: asks for more near either edge, and holds the view still while rows come and go around it. */
import { Component, type ComponentChildren, createRef } from "preact";
import { TIMELINE_MARGIN_PIXELS } from "../../../limits.ts";
import type { Stretch, Timeline } from "../../model/timeline.ts";

/** Rounding and zoom leave a view that is at its end a little short of it. */
const END_SLACK_PIXELS = 8;

interface ScrollerProps {
  timeline: Timeline;
  stretch: Stretch;
  /** Told whether the view is at the latest message, and so moves on with new ones. */
  onFollow: (isFollowing: boolean) => void;
  head: ComponentChildren;
  foot: ComponentChildren;
  /** An element for each event. */
  children: ComponentChildren;
}

/** A row that was in view, and where its foot was. Its head may change, when an earlier row joins it. */
type Anchor = { row: Element; bottom: number };

export class Scroller extends Component<ScrollerProps> {
  readonly #frame = createRef<HTMLElement>();
  readonly #list = createRef<HTMLDivElement>();
  readonly #sizes = new ResizeObserver(() => this.#settle());
  /** What the rows are drawn from, which lags behind the props during an update. */
  #drawn: Stretch = { events: [] };
  #isFollowing = false;
  #lastTop = 0;
  #hadFocus = false;

  override componentDidMount(): void {
    for (const { current } of [this.#frame, this.#list]) if (current) this.#sizes.observe(current);
    this.#land();
  }

  override componentWillUnmount(): void {
    this.#sizes.disconnect();
  }

  override getSnapshotBeforeUpdate(): Anchor[] {
    this.#hadFocus = this.#list.current?.contains(document.activeElement) ?? false;
    this.#noteFollowing();
    const middle = this.#middleIndex();
    const rows = [0, 1, -1].flatMap((step) => this.#rows()[middle + step] ?? []);
    return rows.map((row) => ({ row, bottom: row.getBoundingClientRect().bottom }));
  }

  override componentDidUpdate(_props: ScrollerProps, _state: unknown, anchors: Anchor[]): void {
    const frame = this.#frame.current;
    if (this.#hadFocus && !frame?.contains(document.activeElement)) frame?.focus();
    if (this.props.stretch.landing !== this.#drawn.landing) return void this.#land();
    this.#drawn = this.props.stretch;
    const anchor = anchors.find(({ row }) => row.isConnected);
    // Most browsers have already made up for it, and setting the position would end a scroll that is under way.
    const drift = anchor ? anchor.row.getBoundingClientRect().bottom - anchor.bottom : 0;
    if (frame && !this.#isFollowing && Math.abs(drift) >= 1) frame.scrollTop += drift;
    this.#settle();
  }

  override render() {
    const { head, foot, children } = this.props;
    return (
      <section
        ref={this.#frame}
        class="scroller"
        aria-label="Messages"
        // biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls must be within the keyboard's reach
        tabIndex={0}
        onScroll={this.#look}
        onKeyDown={this.#onKey}
      >
        {head}
        <div ref={this.#list}>{children}</div>
        {foot}
      </section>
    );
  }

  #rows = (): ArrayLike<HTMLElement> => (this.#list.current?.children ?? []) as ArrayLike<HTMLElement>;

  #land(): void {
    const frame = this.#frame.current;
    this.#drawn = this.props.stretch;
    const { events, landing } = this.#drawn;
    const target = landing?.target ?? "end";
    this.#follow(target === "end");
    if (frame && target === "start") frame.scrollTop = 0;
    if (typeof target === "object") {
      this.#rows()[events.findIndex(({ id }) => id === target.event)]?.scrollIntoView({ block: "center" });
    }
    this.#settle();
  }

  #settle(): void {
    const frame = this.#frame.current;
    if (!frame) return;
    if (this.#isFollowing) frame.scrollTop = frame.scrollHeight;
    this.#look();
  }

  readonly #look = (): void => {
    const { timeline, stretch } = this.props;
    const frame = this.#frame.current;
    // The timeline has moved on, and what is drawn says nothing about it.
    if (!frame || timeline.state.value.landing !== stretch.landing) return;
    this.#noteFollowing();
    timeline.reading = this.#isFollowing ? undefined : this.#drawn.events[this.#middleIndex()];
    if (frame.scrollTop < TIMELINE_MARGIN_PIXELS) void timeline.extend("older");
    if (distanceToEnd(frame) < TIMELINE_MARGIN_PIXELS) void timeline.extend("newer");
  };

  /** Only moving up lets go of the end. Rows that grow do not. */
  #noteFollowing(): void {
    const frame = this.#frame.current;
    if (!frame) return;
    const isStaying = this.#isFollowing && frame.scrollTop >= this.#lastTop;
    this.#follow(!this.#drawn.newer && (isStaying || distanceToEnd(frame) < END_SLACK_PIXELS));
    this.#lastTop = frame.scrollTop;
  }

  #follow(isFollowing: boolean): void {
    if (isFollowing !== this.#isFollowing) this.props.onFollow(isFollowing);
    this.#isFollowing = isFollowing;
  }

  /** Of the row in the middle of the view. */
  #middleIndex(): number {
    const [frame, rows] = [this.#frame.current, this.#rows()];
    const middle = frame ? frame.scrollTop + frame.clientHeight / 2 : 0;
    let [low, high] = [0, rows.length - 1];
    while (low < high) {
      const at = Math.ceil((low + high) / 2);
      if ((rows[at]?.offsetTop ?? 0) <= middle) low = at;
      else high = at - 1;
    }
    return low;
  }

  readonly #onKey = (event: KeyboardEvent): void => {
    const rows = Array.from(this.#rows());
    const at = rows.findIndex((row) => row.contains(event.target as Node));
    const entry = this.#isFollowing ? rows.length - 1 : this.#middleIndex();
    if (event.key === "ArrowUp" || event.key === "ArrowDown") {
      const row = rows[at < 0 ? entry : at + (event.key === "ArrowUp" ? -1 : 1)];
      row?.querySelector("article")?.focus({ preventScroll: true });
      row?.scrollIntoView({ block: "nearest" });
    } else if (event.key === "Home" || event.key === "End") {
      void this.props.timeline.jump(event.key === "Home" ? "start" : "end");
    } else return;
    event.preventDefault();
  };
}

const distanceToEnd = (frame: HTMLElement): number => frame.scrollHeight - frame.clientHeight - frame.scrollTop;
