// The frame of every page: one file, with a policy that forbids it any request.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { atAsync } from '../core/errors.js';
import { readBytes } from '../formats/files.js';
import { type Content, Markup, markup } from './markup.js';

/** The same folder whether this module runs from src or from dist. scripts/bundle.mjs fills it. */
const BUNDLES = join(__dirname, '../../dist/report');

async function bundled(name: string): Promise<Markup> {
  const bytes = await atAsync('the build of Reducta is incomplete', () => readBytes(join(BUNDLES, name)));
  return new Markup(new TextDecoder().decode(bytes));
}

export function card(title: string, content: Content): Markup {
  return markup`<section class="card"><h2>${title}</h2>${content}</section>`;
}

export async function htmlDocument(title: string, body: Content, scriptName?: string): Promise<string> {
  const [style, script] = [await bundled('page.css'), scriptName === undefined ? undefined : await bundled(scriptName)];
  const allowed = script ? `'sha256-${createHash('sha256').update(script.source).digest('base64')}'` : `'none'`;
  const policy = `default-src 'none'; script-src ${allowed}; style-src 'unsafe-inline'; img-src data:`;
  return markup`<!doctype html>
    <html lang="en">
    <head>
      <meta charset="utf-8">
      <meta http-equiv="Content-Security-Policy" content="${policy}">
      <meta name="viewport" content="width=device-width, initial-scale=1">
      <title>${title} · Reducta</title>
      <link rel="icon" href="data:,">
      <style>${style}</style>
    </head>
    <body>
      ${body}
      ${script && markup`<script>${script}</script>`}
    </body>
    </html>
    `.source;
}
