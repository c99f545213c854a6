// Turns a theme's colours into ones that can be read. A colour here is [red, green, blue].

const BLACK = [0, 0, 0];
const WHITE = [255, 255, 255];
const READABLE = 4.5; // WCAG AA, for text
const BARE_HSL = /^[\d.]+(deg)? [\d.]+% [\d.]+%$/; // as Tailwind themes write it

export const css = (colour) => `rgb(${colour.join(" ")})`;

/** Any CSS colour as it looks over `ground`, or null. A canvas parses it: no style sheet does. */
export function parseColour(value, ground = WHITE) {
  if (typeof value !== "string" || value.length > 100) return null;
  const pen = document.createElement("canvas").getContext("2d", { willReadFrequently: true });
  pen.fillStyle = css(ground);
  pen.fillRect(0, 0, 1, 1);
  // A canvas ignores what is no colour, and so keeps this gradient.
  pen.fillStyle = pen.createLinearGradient(0, 0, 1, 1);
  pen.fillStyle = BARE_HSL.test(value) ? `hsl(${value})` : value;
  if (typeof pen.fillStyle !== "string") return null;
  pen.fillRect(0, 0, 1, 1);
  return [...pen.getImageData(0, 0, 1, 1).data.slice(0, 3)];
}

function luminance(colour) {
  const [red, green, blue] = colour
    .map((channel) => channel / 255)
    .map((share) => (share <= 0.04045 ? share / 12.92 : ((share + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

function contrast(one, other) {
  const levels = [luminance(one) + 0.05, luminance(other) + 0.05];
  return Math.max(...levels) / Math.min(...levels);
}

/** Black or white. On any colour, one of the two is readable. */
export const inkFor = (ground) => (isReadable(WHITE, ground) ? WHITE : BLACK);

export const isReadable = (colour, ground) => contrast(colour, ground) >= READABLE;

/** `colour`, darkened or lightened just enough to be read on `ground`. */
export function shadeToRead(colour, ground) {
  const ink = inkFor(ground);
  for (let share = 0; share < 1; share += 0.05) {
    const shade = colour.map((channel, at) => Math.round(channel + (ink[at] - channel) * share));
    if (isReadable(shade, ground)) return shade;
  }
  return ink;
}
