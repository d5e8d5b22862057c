// The frame of the page: the header, one of the two views, and the dock.

import { computed } from "@preact/signals";

import { Role } from "./api";
import { IconButton } from "./controls/icon";
import { Problem } from "./controls/problem";
import { link, ownZone, rights, stored } from "./daemon/connection";
import { redoSteps, undoSteps } from "./edits/history";
import { redo, undo } from "./edits/undo";
import { Dock } from "./panels/dock";
import { SignIn } from "./panels/sign_in";
import { SimpleView } from "./panels/simple_view";
import { Tabs } from "./panels/tabs";
import { PlanCard } from "./plan/plan_card";
import { isSimpleView } from "./route";

const isLoaded = computed(() => stored.value !== undefined);

function History() {
  const [last, next] = [undoSteps.value.at(-1), redoSteps.value.at(-1)];
  return (
    <div class="history">
      <IconButton
        icon="undo"
        label={last ? `Undo: ${last.label}` : "Undo"}
        idle={!last}
        onClick={undo}
      />
      <IconButton
        icon="redo"
        label={next ? `Redo: ${next.label}` : "Redo"}
        idle={!next}
        onClick={redo}
      />
    </div>
  );
}

function View() {
  if (link.value === "refused") return <SignIn />;
  if (!isLoaded.value) return <main class="simple note">Connecting to the daemon…</main>;
  if (isSimpleView.value) return <SimpleView />;
  return (
    <main class="studio">
      <PlanCard />
      <Tabs />
    </main>
  );
}

export function App() {
  const isAdmitted = link.value !== "refused";
  return (
    <>
      <header class="top">
        <h1>
          <img src="icon.svg" alt="" />
          <span>zoned</span>
        </h1>
        {isAdmitted && ownZone.value === undefined && (
          <nav class="segments" aria-label="View">
            <a href="#" aria-current={!isSimpleView.value && "page"}>
              Room
            </a>
            <a href="#zone" aria-current={isSimpleView.value && "page"}>
              My zone
            </a>
          </nav>
        )}
        {isAdmitted &&
          !isSimpleView.value &&
          (rights.value?.role === Role.VIEWER ? <span class="note">View only</span> : <History />)}
        <Problem place="history" />
        {link.value === "lost" && (
          <p class="outage" role="alert">
            The connection to the daemon is lost, so this may be out of date. Trying again…
          </p>
        )}
      </header>
      <View />
      {isAdmitted && <Dock />}
    </>
  );
}
