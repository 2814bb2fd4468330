import { z } from "zod";
import { HindcastError, throwIfAborted } from "../../base/errors.js";
import { writeWhole } from "../../base/files.js";
import { parseOptions, signalOption } from "../../base/options.js";
import { type Banner, type Block, notice } from "./blocks.js";
import { type PageOptions, type Trait, pageOptions, reportPage } from "./document.js";
import { openInBrowser, requireExtension } from "./output.js";

export interface Section<Blocks = readonly Block[]> {
  /** What the `sections` option calls it: a word in camelCase. */
  id: string;
  title: string;
  /** With false, it is left out unless the `sections` option names it. */
  applies?: boolean;
  blocks(signal?: AbortSignal): Blocks;
}

export interface Outline<Blocks = readonly Block[]> {
  title: string;
  /** Short phrases under the title, such as the dates covered. */
  facts?: readonly string[];
  subject?: readonly Trait[];
  /** The zone that its charts and tables were given. */
  timeZone?: string;
  /** Shown at the top, whichever sections are chosen. */
  banners?: readonly Banner[];
  sections: readonly Section<Blocks>[];
}

export interface ReportOptions extends PageOptions {
  /** The sections to show, in this order. By default they are those of `report.sections`. */
  sections?: readonly string[];
  signal?: AbortSignal;
}

function sayWhatIsMissing(thrown: unknown): Block[] {
  if (thrown instanceof HindcastError && thrown.code === "MISSING_DATA") {
    return [notice(thrown.message)];
  }
  throw thrown;
}

/** What sections give. Naming it by key keeps blocks out of the public types. */
interface Built {
  sync: readonly Block[];
  async: readonly Block[] | Promise<readonly Block[]>;
}

abstract class Frame<Timing extends "sync" | "async", Own> {
  readonly #outline: (own: Partial<Own>) => Outline<Built[Timing]>;
  readonly #shape: z.ZodRawShape;

  /** @internal `shape` checks the subject's own options, which `outline` is then given. */
  constructor(outline: (own: Partial<Own>) => Outline<Built[Timing]>, shape: z.ZodRawShape = {}) {
    this.#outline = outline;
    this.#shape = shape;
  }

  /** The names of the sections that apply to this result. */
  get sections(): string[] {
    return this.#outline({}).sections.flatMap(({ id, applies = true }) => (applies ? [id] : []));
  }

  abstract toHtml(options?: ReportOptions & Own): string | Promise<string>;

  /** Writes the report to a `.html` file. */
  async save(path: string, options?: ReportOptions & Own): Promise<void> {
    requireExtension(path, [".html", ".htm"], "A report");
    await writeWhole(path, await this.toHtml(options));
  }

  /** Opens the report in the user's browser, and gives the path of its temporary file. */
  async show(options?: ReportOptions & Own): Promise<string> {
    return openInBrowser(await this.toHtml(options));
  }

  /** @internal */
  protected choose(input: unknown = {}): Outline<Built[Timing]> & Omit<ReportOptions, "sections"> {
    const ids = this.#outline({}).sections.map(({ id }) => id);
    const common = pageOptions.extend({
      sections: z.array(z.enum(ids)).min(1).default(this.sections),
      signal: signalOption,
    });
    const given = parseOptions(common.extend(this.#shape), input, "report");
    const { title, sections, theme, signal, ...own } = given as z.output<typeof common>;
    throwIfAborted(signal);
    const outline = this.#outline(own as Partial<Own>);
    const chosen = [...new Set(sections)].map((id) => outline.sections[ids.indexOf(id)]);
    return { ...outline, title: title ?? outline.title, sections: chosen, theme, signal };
  }
}

/** A result as one HTML file that needs no network. */
export class Report<Own = unknown> extends Frame<"sync", Own> {
  /** The whole page. */
  toHtml(options?: ReportOptions & Own): string {
    const chosen = this.choose(options);
    const sections = chosen.sections.map((section) => {
      try {
        return { ...section, blocks: section.blocks() };
      } catch (thrown) {
        return { ...section, blocks: sayWhatIsMissing(thrown) };
      }
    });
    return reportPage({ ...chosen, sections }, chosen.theme);
  }
}

/** A report with sections that are worked out in the background, so that `toHtml` is awaited. */
export class AsyncReport<Own = unknown> extends Frame<"async", Own> {
  /** The whole page. */
  async toHtml(options?: ReportOptions & Own): Promise<string> {
    const chosen = this.choose(options);
    const sections = chosen.sections.map(async (section) => {
      const build = async (): Promise<readonly Block[]> => section.blocks(chosen.signal);
      return { ...section, blocks: await build().catch(sayWhatIsMissing) };
    });
    return reportPage({ ...chosen, sections: await Promise.all(sections) }, chosen.theme);
  }
}
