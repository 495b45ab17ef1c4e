// Building blocks of the reports. Text is escaped unless it is already Html, so users' names stay text.

export class Html {
  constructor(readonly source: string) {}
}

type Content = Html | string | number | false | null | undefined | readonly Content[];

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };

function render(content: Content): string {
  if (content instanceof Html) return content.source;
  if (typeof content === 'string' || typeof content === 'number')
    return String(content).replace(/[&<>"']/g, (character) => ENTITIES[character]);
  return content ? content.map(render).join('') : '';
}

export function markup(parts: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(parts.reduce((source, part, i) => source + render(values[i - 1]) + part));
}

/** With a true minus sign, and none on zero. */
export function signed(value: number, decimals = 2): string {
  return value
    .toFixed(decimals)
    .replace(/^-(?=[0.]*$)/, '')
    .replace('-', '−');
}

export function table(header: readonly string[], rows: readonly (readonly Content[])[]): Html {
  const row = (cells: readonly Content[]): Html => markup`<tr>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>`;
  return markup`<table><thead><tr>${header.map((cell) => markup`<th>${cell}</th>`)}</tr></thead><tbody>${rows.map(row)}</tbody></table>`;
}

export function section(title: string, ...content: Content[]): Html {
  return markup`<section><h2>${title}</h2>${content}</section>`;
}

export function messages(title: string, kind: 'warnings' | 'notices', list: readonly string[]): Content {
  return (
    list.length > 0 &&
    section(title, markup`<ul class="${kind}">${list.map((message) => markup`<li>${message}</li>`)}</ul>`)
  );
}

/** A plot, with a link that saves it. As an image, nothing in it can run. */
export function figure(name: string, svg: string, caption: string): Html {
  const address = `data:image/svg+xml;base64,${Buffer.from(svg).toString('base64')}`;
  return markup`<figure id="${name}"><img src="${address}" alt="${caption}"><figcaption>${caption} <a href="${address}" download="${name}.svg">SVG</a></figcaption></figure>`;
}

const STYLE = `
body { max-width: 960px; margin: 40px auto; padding: 0 20px; font: 15px/1.5 Helvetica, Arial, sans-serif; color: #1c2128; overflow-wrap: anywhere }
h1 { font-size: 18px; font-weight: normal; color: #57606a; margin: 0 }
h2 { font-size: 17px; margin: 32px 0 10px; padding-bottom: 4px; border-bottom: 1px solid #d8dee4 }
.result { font-size: 36px; font-weight: bold; margin: 4px 0 8px }
.result small { font-size: 18px; font-weight: normal }
header p { margin: 4px 0 }
.warnings { list-style: none; padding: 0 }
.warnings li { background: #fff6e5; border-left: 4px solid #d55e00; padding: 6px 12px; margin: 6px 0 }
.columns { display: grid; grid-template-columns: repeat(auto-fit, minmax(320px, 1fr)); gap: 8px 28px; align-items: start }
figure { margin: 8px 0; break-inside: avoid }
img { display: block; max-width: 100% }
figcaption, .notices, ol { font-size: 13px; color: #57606a }
a { color: #0072b2 }
table { border-collapse: collapse; margin: 10px 0; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: 3px 10px; text-align: right; border-bottom: 1px solid #eaeef2 }
th { border-bottom-color: #57606a }
th:first-child, td:first-child { text-align: left; padding-left: 0 }
#viewer { position: relative; height: 560px }
.scale { display: inline-block; width: 140px; height: 10px; margin: 0 6px; background: linear-gradient(to right, #0b5fb0, #e4e4e4, #c8321e) }
`;

/** A whole page. Its policy forbids all loading, except that a `served` page may ask its own server. */
export function page(title: string, body: Content, served = false): string {
  const policy =
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'; worker-src blob:" +
    (served ? "; connect-src 'self'" : '');
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${new Html(STYLE)}</style>
</head>
<body>
${body}
</body>
</html>
`.source;
}
