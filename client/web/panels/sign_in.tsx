// What shows while the daemon does not know this browser.

import { useState } from "preact/hooks";

import { signIn } from "../daemon/connection";
import { hasSecret } from "../daemon/secret";

export function SignIn() {
  const [text, setText] = useState("");
  const onSubmit = (event: Event) => {
    event.preventDefault();
    signIn(text);
  };
  return (
    <main class="simple stack">
      <section class="card stack" aria-label="Sign in">
        <h2>This room needs an invitation</h2>
        <p class="note">Scan your QR code, open your link, or paste your token here.</p>
        <form class="row" onSubmit={onSubmit}>
          <label class="field">
            <span>Token</span>
            <input
              type="password"
              required
              value={text}
              onInput={(event) => setText(event.currentTarget.value)}
            />
          </label>
          <button class="primary">Sign in</button>
        </form>
        {hasSecret() && (
          <p class="problem" role="alert">
            That token is unknown or was revoked. Ask for a new one.
          </p>
        )}
      </section>
    </main>
  );
}
