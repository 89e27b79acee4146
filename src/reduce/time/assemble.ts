// The data of a reduced time-dependent model, from its basis and its interpolants as they are now.
import { residualRoundoff } from '../../certify/roundoff.js';
import { type DenseMatrix, denseMatrix } from '../../linalg/matrix.js';
import { multiplyAsync, transpose } from '../../linalg/products.js';
import { weightsOf } from './hyper-parts.js';
import type { HyperReducer, TimedPiece } from './hyper-reducer.js';
import type { Projector } from './projector.js';
import type { TransientSetting } from './setting.js';
import type { ProjectedData, TransientData } from './transient-data.js';

async function systemOf(projector: Projector, size: number, pieces: readonly TimedPiece[]): Promise<ProjectedData> {
  const terms: ProjectedData['terms'][number][] = [];
  for (const { images, terms: own, from, to } of pieces) {
    const tested =
      images.kind === 'dense'
        ? await projector.tested(images, size)
        : transpose(await multiplyAsync(images, await projector.basis.columns(0, size), 'transpose'));
    for (const term of own)
      terms.push({
        ...term.sampled,
        from,
        to,
        weight: (await weightsOf(tested, { ...term, omitted: undefined })).kept,
      });
  }
  return { ...(await projector.system(size)), terms };
}

/** The model on the first `size` vectors. A hierarchical estimate compares it with that on all of them. */
export async function assembled(
  setting: TransientSetting,
  projector: Projector,
  hyper: HyperReducer | undefined,
  { size, withResidual, final }: { size: number; withResidual: boolean; final: boolean },
): Promise<TransientData> {
  const { described, growth, norm } = setting;
  const hierarchical = described.estimator === 'hierarchical';
  const trial = hyper && (await projector.trial(size));
  const pieces = (trial && (await hyper?.pieces(trial, hierarchical ? 'model' : undefined))) ?? [];
  const finer = async (): Promise<ProjectedData> =>
    systemOf(
      projector,
      projector.size,
      (await hyper?.pieces(await projector.trial(projector.size), 'reference')) ?? [],
    );
  const measured = withResidual && !hierarchical;
  const factor = await projector.residual(
    size,
    pieces.map(({ images }) => images),
    measured ? (final ? 'tidy' : 'plain') : 'none',
  );
  const [kept, omitted]: DenseMatrix[][] = [[], []];
  for (const [k, { terms }] of pieces.entries()) {
    for (const term of terms) {
      const weights = measured
        ? await weightsOf(factor.further[k], term)
        : { kept: denseMatrix(0, 0), omitted: denseMatrix(0, 0) };
      kept.push(weights.kept);
      omitted.push(weights.omitted);
    }
  }
  return {
    ...described,
    interpolation: [...described.interpolation, ...(hyper?.reports() ?? [])],
    system: await systemOf(projector, size, pieces),
    reference: hierarchical ? await finer() : undefined,
    residuals: {
      kept: { ...factor.kept, terms: kept },
      omitted: { ...factor.omitted, terms: omitted },
      coefficients: measured ? pieces.flatMap(({ coefficient }) => coefficient ?? []) : [],
      roundoff: residualRoundoff(norm.condition),
    },
    growth: {
      ...growth,
      ...(await projector.initialErrors(size)),
      jacobians: (measured && trial && (await hyper?.spectrum?.data(trial))) || [],
    },
    outputs: await projector.outputs(hierarchical ? projector.size : size),
  };
}
