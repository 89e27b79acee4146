import { at } from '../../core/errors.js';
import { writeReport } from '../../report/write-report.js';
import { checkOutput, readValues } from '../arguments.js';
import { type CommonOptions, EXIT, type ExitStatus, printResult } from '../terminal.js';

export interface ReportFlags extends CommonOptions {
  output: string;
  title?: string;
  at?: string[];
}

export async function reportCommand(file: string, flags: ReportFlags): Promise<ExitStatus> {
  const { output, title } = flags;
  await checkOutput(output, /\.svg$/i.test(output) ? 'svg' : 'html', [file]);
  await writeReport(output, file, { title, at: flags.at && at('--at', () => readValues(flags.at ?? [])) });
  await printResult(flags, { file: output }, () => [`Wrote ${output}`]);
  return EXIT.done;
}
