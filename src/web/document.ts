import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { packageFile } from '../package-file.ts';
import type { Finding } from '../records/finding.ts';
import { escapedMarkup } from '../text/wording.ts';
import type { PageData, Summary } from './page-data.ts';
import { summaryOf, unfinishedSummary } from './summary.ts';

/** A whole page, which needs nothing else, and the content security policy that lets only its own code run. */
export interface PageDocument {
  html: string;
  policy: string;
}

const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
const asset = (name: string): string => readFileSync(packageFile(`dist/web/${name}`), 'utf8');
const list = (items: string[]): string =>
  items.length > 0 ? `<ul>${items.map((item) => `<li>${escapedMarkup(item)}</li>`).join('\n')}</ul>` : '';

/** What a reader sees where scripts do not run, as in the preview of a mail program. */
function plainText(title: string, { headline, facts, notes }: Summary, findings: readonly Finding[]): string {
  return [
    `<h1>${escapedMarkup(title)}</h1><p>${escapedMarkup(headline)}</p>`,
    list(findings.map(({ severity, kind, message }) => `${severity.toUpperCase()} ${kind}: ${message}`)),
    list(facts.map(([name, text]) => `${name}: ${text}`)),
    list(notes),
  ].join('\n');
}

function opening(data?: PageData): { title: string; body: string } {
  if (!data) return { title: 'pkm-twin', body: '<h1>pkm-twin</h1>' };
  if ('workspace' in data) {
    const title = `Workspace: ${data.machine.name}`;
    return { title, body: plainText(title, data.workspace.summary, []) };
  }
  const { episodes, ending } = data.run;
  const summary = ending?.report ? summaryOf(ending.report) : unfinishedSummary(episodes);
  const title = `${summary.verdict?.toUpperCase() ?? 'UNFINISHED'}: ${data.machine.name}`;
  return { title, body: plainText(title, summary, ending?.report?.findings ?? episodes) };
}

/** Without data it is the live page, which asks its server. */
export function documentOf(data?: PageData): PageDocument {
  const [script, style] = [asset('page.js'), asset('page.css')];
  const { title, body } = opening(data);
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(style)}`,
    'img-src data:',
    `connect-src ${data ? "'none'" : "'self'"}`,
    "base-uri 'none'",
    "form-action 'none'",
  ].join('; ');
  // With no "<" in it, no text of the user's can end the element.
  const json = JSON.stringify(data ?? null).replaceAll('<', '\\u003c');
  const html = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapedMarkup(title)}</title>
<link rel="icon" href="data:,">
<style>${style}</style>
</head>
<body>
<div id="plain">${body}
<p>The 3D view and the plots need a browser that runs scripts.</p></div>
<script type="application/json" id="data">${json}</script>
<script>${script}</script>
</body>
</html>
`;
  return { html, policy };
}
