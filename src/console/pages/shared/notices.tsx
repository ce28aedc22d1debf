/** Short messages at the foot of the page. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { sentence } from "./format.ts";
import { Icon } from "./icons.tsx";

interface Notice {
  readonly text: string;
  readonly tone: "good" | "bad";
}

const SHOWN_MS = { good: 3000, bad: 10_000 };

let show: (change: (shown: Notice | undefined) => Notice | undefined) => void = () => {};

export function notify(text: string, tone: Notice["tone"] = "good"): void {
  const notice = { text, tone };
  show(() => notice);
  setTimeout(() => show((shown) => shown === notice ? undefined : shown), SHOWN_MS[tone]);
}

/** What `work` gives; or nothing, once the user has been told why. */
export function attempt<Result>(work: Promise<Result>): Promise<Result | undefined> {
  return work.catch((thrown: Error) => void notify(sentence(thrown.message), "bad"));
}

export function Notices(): JSX.Element {
  const [notice, setNotice] = useState<Notice>();
  show = setNotice;
  return (
    <div class="notices" aria-live="polite">
      {notice && (
        <p class={`notice ${notice.tone}`}>
          <Icon name={notice.tone === "good" ? "check" : "alert"} />
          <span>{notice.text}</span>
          <button type="button" class="quiet square" aria-label="Dismiss" onClick={() => setNotice(undefined)}>
            <Icon name="close" />
          </button>
        </p>
      )}
    </div>
  );
}
