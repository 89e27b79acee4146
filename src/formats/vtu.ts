// VTK's XML format for unstructured grids, with its arrays inline as base64.
import { type DenseMatrix, resized } from '../linalg/matrix.js';
import { bytesOf, joinBytes } from './binary.js';

/** VTK's numbers for a line, a triangle and a tetrahedron, by their nodes. */
const CELL_TYPES = [0, 0, 3, 5, 10];
/** A multiple of three, so that the pieces of base64 can be joined. */
const PIECE_BYTES = 3 * 2 ** 20;

const escaped = (text: string): string => text.replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function* dataArray(type: string, name: string, components: number, values: ArrayBufferView): Generator<string> {
  yield `<DataArray type="${type}" Name="${escaped(name)}" NumberOfComponents="${components}" format="binary">`;
  const bytes = joinBytes([bytesOf(BigUint64Array.of(BigInt(values.byteLength))), bytesOf(values)]);
  for (let first = 0; first < bytes.length; first += PIECE_BYTES)
    yield Buffer.from(bytes.subarray(first, first + PIECE_BYTES)).toString('base64');
  yield '</DataArray>\n';
}

/** Each matrix has a column for each node or cell. ParaView takes only three components for a vector. */
export function* vtuPieces(
  nodes: DenseMatrix,
  cells: DenseMatrix,
  fields: readonly (readonly [string, DenseMatrix])[],
): Generator<string> {
  yield '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n';
  yield `<UnstructuredGrid>\n<Piece NumberOfPoints="${nodes.cols}" NumberOfCells="${cells.cols}">\n<Points>\n`;
  yield* dataArray('Float64', 'Points', 3, resized(nodes, 3, nodes.cols).data);
  yield '</Points>\n<Cells>\n';
  yield* dataArray('Int32', 'connectivity', 1, Int32Array.from(cells.data));
  yield* dataArray(
    'Int32',
    'offsets',
    1,
    new Int32Array(cells.cols).map((_, cell) => (cell + 1) * cells.rows),
  );
  yield* dataArray('UInt8', 'types', 1, new Uint8Array(cells.cols).fill(CELL_TYPES[cells.rows]));
  yield '</Cells>\n<PointData>\n';
  for (const [name, values] of fields) {
    const padded = values.rows === 2 ? resized(values, 3, values.cols) : values;
    yield* dataArray('Float64', name, padded.rows, padded.data);
  }
  yield '</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n';
}
