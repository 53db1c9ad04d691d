// Writes a workbook in seconds. LibreOffice takes minutes and gigabytes for a million rows.
const { Readable } = require('node:stream');
const { buffer } = require('node:stream/consumers');
const { crc32, createDeflateRaw } = require('node:zlib');

const RELATIONSHIPS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

function littleEndian(width, ...values) {
  const bytes = Buffer.alloc(width * values.length);
  values.forEach((value, index) => bytes.writeUIntLE(value, width * index, width));
  return bytes;
}

async function deflate(pieces) {
  let [size, checksum] = [0, 0];
  function* chunks() {
    let text = '';
    for (const piece of pieces) {
      if ((text += piece).length < 65_536) continue;
      yield text;
      text = '';
    }
    yield text;
  }
  const source = Readable.from(chunks()).on('data', (text) => {
    size += Buffer.byteLength(text);
    checksum = crc32(text, checksum);
  });
  const data = await buffer(source.pipe(createDeflateRaw()));
  return { data, size, checksum };
}

/** Each part is its text, in pieces. */
async function zip(parts) {
  const [files, directory] = [[], []];
  let offset = 0;
  for (const [name, pieces] of Object.entries(parts)) {
    const { data, size, checksum } = await deflate(pieces);
    const fields = Buffer.concat([
      littleEndian(2, 20, 0, 8, 0, 33),
      littleEndian(4, checksum, data.length, size),
      littleEndian(2, name.length, 0),
    ]);
    files.push(Buffer.concat([Buffer.from('PK\x03\x04'), fields, Buffer.from(name), data]));
    directory.push(Buffer.from('PK\x01\x02\x14\0'), fields, Buffer.alloc(10));
    directory.push(littleEndian(4, offset), Buffer.from(name));
    offset += files.at(-1).length;
  }
  const listing = Buffer.concat(directory);
  const end = [littleEndian(2, 0, 0, files.length, files.length), littleEndian(4, listing.length, offset)];
  return Buffer.concat([...files, listing, Buffer.from('PK\x05\x06'), ...end, Buffer.alloc(2)]);
}

function* within(start, pieces, end) {
  yield start;
  yield* pieces;
  yield end;
}

/** A workbook of one sheet, from the XML of its rows, its shared strings and its styles. A cover is a sheet before it, with one text. */
function workbookOfXml(rows, strings = [], styles = '', cover = '') {
  const links = ['worksheet', 'cover', 'sharedStrings', 'styles'].map(
    (type) => `<Relationship Id="${type}" Type="${RELATIONSHIPS}/${type}" Target="${type}.xml"/>`,
  );
  return zip({
    '_rels/.rels': [
      `<Relationships><Relationship Id="book" Type="${RELATIONSHIPS}/officeDocument" Target="xl/workbook.xml"/></Relationships>`,
    ],
    'xl/workbook.xml': [
      `<workbook xmlns:r="${RELATIONSHIPS}"><sheets>${cover && '<sheet name="Cover" r:id="cover"/>'}<sheet name="Sheet1" r:id="worksheet"/></sheets></workbook>`,
    ],
    'xl/_rels/workbook.xml.rels': within('<Relationships>', links, '</Relationships>'),
    'xl/worksheet.xml': within('<worksheet><sheetData>', rows, '</sheetData></worksheet>'),
    'xl/cover.xml': [
      `<worksheet><sheetData><row><c t="str"><v>${cover}</v></c></row></sheetData></worksheet>`,
    ],
    'xl/sharedStrings.xml': within('<sst>', strings, '</sst>'),
    'xl/styles.xml': [`<styleSheet>${styles}</styleSheet>`],
  });
}

/** From lines of CSV that need no quoting. As in Excel and LibreOffice, each text is kept once, in order of first use. */
function workbookOf(lines, cover) {
  const texts = new Map();
  function* rows() {
    let line = 0;
    for (const text of lines) {
      yield `<row r="${++line}">`;
      for (const [index, cell] of text.trimEnd().split(',').entries()) {
        const place = String.fromCharCode(65 + index) + line;
        const isNumber = /^\d+\.\d+$/.test(cell);
        if (!isNumber && !texts.has(cell)) texts.set(cell, texts.size);
        yield `<c r="${place}" s="0" t="${isNumber ? 'n' : 's'}"><v>${isNumber ? cell : texts.get(cell)}</v></c>`;
      }
      yield '</row>';
    }
  }
  function* strings() {
    for (const text of texts.keys()) yield `<si><t xml:space="preserve">${text}</t></si>`;
  }
  return workbookOfXml(rows(), strings(), '', cover);
}

module.exports = { workbookOf, workbookOfXml, zip };
