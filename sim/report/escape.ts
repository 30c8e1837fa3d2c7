/** Scenario files are written by others, so nothing from one may act as markup or as a terminal's command. */

/** Control characters, those that reorder text, and what XML forbids. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Bidi_Control}\p{Zl}\p{Zp}\p{Noncharacter_Code_Point}]/gu;

/** One line, with every unprintable character spelt out. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
}

/** One line, safe in the text or a quoted attribute of HTML and XML. */
export function markup(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
