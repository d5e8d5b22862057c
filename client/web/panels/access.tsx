// Who this browser is, and for an admin the tokens, with a QR code that admits a phone to a zone.

import { useState } from "preact/hooks";

import { type CreateTokenResponse, Role, type Token } from "../api";
import { DeleteButton } from "../controls/delete_button";
import { Choice, NumberField, TextField } from "../controls/fields";
import { Problem } from "../controls/problem";
import { PROMPTLY, daemon } from "../daemon/client";
import { rights, signIn } from "../daemon/connection";
import { refreshTokens, tokens, usePolling } from "../daemon/lists";
import { attempt } from "../daemon/problems";
import { hasSecret } from "../daemon/secret";
import { scene } from "../edits/queue";
import { decibels, freeNumber, nameOf } from "../scene/names";

function describe({ role, zone, maxLevelDb }: Token): string {
  const name = Role[role].toLowerCase();
  const place = scene.value.zones.find(({ id }) => id === zone);
  return zone === ""
    ? name
    : `${name} in ${place ? nameOf(place) : zone}, up to ${decibels(maxLevelDb)}`;
}

function QrCode({ rows }: { rows: string[] }) {
  const side = rows.length + 8;
  const path = rows
    .flatMap((row, y) => [...row.matchAll(/#/g)].map(({ index }) => `M${index} ${y}h1v1h-1z`))
    .join("");
  return (
    <svg class="qr" viewBox={`-4 -4 ${side} ${side}`} role="img" aria-label="The link as a QR code">
      <path d={path} />
    </svg>
  );
}

function Invitation() {
  const { zones } = scene.value;
  const [chosen, choose] = useState("");
  const [maxLevelDb, setMaxLevelDb] = useState(0);
  const [pageUrl, setPageUrl] = useState(location.origin);
  const [made, setMade] = useState<CreateTokenResponse>();
  const zone = (zones.find(({ id }) => id === chosen) ?? zones.at(0))?.id ?? "";
  const admit = async () => {
    const stem = zone.slice(0, 56);
    const id = `${stem}-${freeNumber(stem, tokens.value, 1)}`;
    const token = { id, role: Role.LISTENER, zone, maxLevelDb };
    setMade(await daemon.createToken({ token, pageUrl }, PROMPTLY));
    refreshTokens();
  };
  return (
    <>
      <TextField label="This page's address, for phones" value={pageUrl} onCommit={setPageUrl} />
      {/^https?:\/\/(127\.|localhost|\[::1])/.test(pageUrl) && (
        <p class="warning">Only this machine can reach that address.</p>
      )}
      <div class="row">
        <Choice
          label="Listener's zone"
          value={zone}
          options={zones.map((each) => ({ value: each.id, text: nameOf(each) }))}
          onChoose={choose}
        />
        <NumberField label="Loudest, dB" value={maxLevelDb} onCommit={setMaxLevelDb} />
        <button type="button" class="primary" onClick={() => void attempt("admit", admit)}>
          Admit
        </button>
      </div>
      <Problem place="admit" />
      {made && (
        <>
          <QrCode rows={made.qrRows} />
          <p class="note link">{made.link}</p>
          <p class="note">This shows only once.</p>
        </>
      )}
    </>
  );
}

function Tokens() {
  usePolling(refreshTokens);
  const revoke = (id: string) =>
    void attempt(`token ${id}`, () => daemon.revokeToken({ id }, PROMPTLY)).then(refreshTokens);
  if (tokens.value.length === 0) return null;
  return (
    <>
      <Invitation />
      <ul class="items">
        {tokens.value.map((token) => (
          <li key={token.id}>
            <div class="item">
              <span class="grow">
                {token.id}
                <span class="note">{describe(token)}</span>
              </span>
              <DeleteButton name={`token ${token.id}`} onDelete={() => revoke(token.id)} />
            </div>
            <Problem place={`token ${token.id}`} />
          </li>
        ))}
      </ul>
    </>
  );
}

export function SignedIn() {
  if (!rights.value?.id) return null;
  return (
    <div class="item">
      <span class="grow">
        Signed in as {rights.value.id}
        <span class="note">{describe(rights.value)}</span>
      </span>
      {hasSecret() && (
        <button type="button" onClick={() => signIn("")}>
          Sign out
        </button>
      )}
    </div>
  );
}

export function AccessCard() {
  return (
    <section class="card stack" aria-label="Access">
      <h2>Access</h2>
      {rights.value?.id === "" && (
        <p class="note">
          Anyone who reaches this page can change everything. To require tokens, run{" "}
          <code>zonectl token create me --role admin</code>.
        </p>
      )}
      <SignedIn />
      {rights.value?.role === Role.ADMIN && <Tokens />}
    </section>
  );
}
