// The addon's operations, as native/bindings defines them. Each also exists with the suffix Async.

/** An object in native memory. */
export interface Handle<Kind extends string> {
  readonly handle: Kind;
}

export interface Dense {
  readonly kind: 'dense';
  readonly rows: number;
  readonly cols: number;
  readonly complex: boolean;
  readonly data: Float64Array;
}

export interface Sparse extends Omit<Dense, 'kind'> {
  readonly kind: 'sparse';
  readonly colStart: Int32Array;
  readonly rowIndex: Int32Array;
}

export interface MarketHeader {
  rows: number;
  cols: number;
  entries: number;
  indices: number;
  values: number;
  symmetry: string;
  lines: number;
}

export interface Operations {
  setThreads(count: number): void;
  threads(): number;
  heldBytes(): number;

  marketReader(header: MarketHeader): Handle<'market'>;
  marketAppend(reader: Handle<'market'>, lines: Uint8Array): number;
  marketFinish(reader: Handle<'market'>): Dense | Sparse;

  sparseFromTriplets(
    rows: number,
    cols: number,
    complex: boolean,
    i: Int32Array,
    j: Int32Array,
    data: Float64Array,
  ): Sparse;
  sparseFromDense(matrix: Dense): Sparse;
  sparseSubmatrix(matrix: Sparse, rows: Int32Array, cols: Int32Array): Sparse;
}
