package formats

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// parquet-go decodes a page whole, and allocates whatever the page asks for: six bytes can be a run of two billion
// values. So a pageGuard reads each page just before parquet-go does, and works out how much memory it will take.

const (
	// valueBytes is what parquet-go allocates for a value beside its text: two levels, and an index or an offset.
	valueBytes = 8
	// maxPageHeaderBytes is what other readers allow, as a header may hold the page's least and greatest value.
	maxPageHeaderBytes = 16 << 20
)

var errPage = errors.New("a page holds more than its header says, so it is damaged; fetch it again")

// A pageBudget is shared by a file's columns, each of which holds a page and perhaps a dictionary.
type pageBudget struct {
	allowance *allowance
	held      int64

	stored, plain []byte // reused
	zstd          *zstd.Decoder
}

// A pageGuard follows one column of one row group.
type pageGuard struct {
	budget *pageBudget
	chunk  *io.SectionReader
	at     int64 // in the chunk, of the next page
	codec  format.CompressionCodec
	leaf   parquet.LeafColumn

	dictionaryBytes, pageBytes int64
}

func newPageGuard(b *pageBudget, file io.ReaderAt, m *format.ColumnMetaData, leaf parquet.LeafColumn) *pageGuard {
	chunk := io.NewSectionReader(file, cmp.Or(m.DictionaryPageOffset, m.DataPageOffset), m.TotalCompressedSize)
	return &pageGuard{budget: b, chunk: chunk, codec: m.Codec, leaf: leaf}
}

// checkNextPage checks the next page of data, and a dictionary before it.
func (g *pageGuard) checkNextPage() error {
	for g.at < g.chunk.Size() {
		header, err := g.readHeader()
		if err != nil {
			return unexpectedEOF(err)
		}
		size, err := g.measure(header)
		if err != nil {
			return err
		}
		if header.Type == format.DictionaryPage {
			g.dictionaryBytes += size
		} else {
			g.budget.held -= g.pageBytes
			g.pageBytes = size
		}
		g.budget.held += size
		if err := g.budget.check(g.budget.held); err != nil {
			return err
		}
		if err := g.budget.allowance.unpack(size); err != nil || header.Type != format.DictionaryPage {
			return err
		}
	}
	return nil
}

func (b *pageBudget) check(bytes int64) error {
	return b.allowance.heldLimit().check(bytes,
		"a page of each column, with its dictionary,", "write smaller pages or row groups")
}

// shrink lets go of the buffers of a large page.
func (b *pageBudget) shrink() {
	if cap(b.stored)+cap(b.plain) > maxValueBytes {
		b.stored, b.plain = nil, nil
	}
}

func (g *pageGuard) readHeader() (*format.PageHeader, error) {
	const usualBytes = 1 << 10
	section := io.NewSectionReader(g.chunk, g.at, maxPageHeaderBytes)
	in := bufio.NewReaderSize(section, usualBytes)
	header := new(format.PageHeader)
	err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(in)).Decode(header)
	read, _ := section.Seek(0, io.SeekCurrent)
	g.at += read - int64(in.Buffered())
	return header, err
}

// measure reads the page after a header, and returns the bytes that it takes once decoded.
func (g *pageGuard) measure(header *format.PageHeader) (int64, error) {
	v1, v2 := header.DataPageHeader.V, header.DataPageHeaderV2.V
	values := int64(max(v1.NumValues, v2.NumValues, header.DictionaryPageHeader.V.NumValues))
	size := int64(max(header.UncompressedPageSize, header.CompressedPageSize))
	if err := g.budget.check(size + values*valueBytes); err != nil {
		return 0, err
	}
	defer g.budget.shrink()
	stored := resize(&g.budget.stored, int(header.CompressedPageSize))
	if n, err := g.chunk.ReadAt(stored, g.at); n < len(stored) {
		return 0, unexpectedEOF(err)
	}
	g.at += int64(len(stored))
	p, err := g.split(header, stored)
	if err != nil {
		return 0, err
	}
	values = max(values,
		countRuns(p.repetitions, bits.Len(uint(g.leaf.MaxRepetitionLevel))),
		countRuns(p.definitions, bits.Len(uint(g.leaf.MaxDefinitionLevel))),
		countValues(p.encoding, p.values))
	if p.encoding == format.DeltaByteArray && g.budget.check(values*valueBytes) == nil {
		size += sumPrefixes(p.values)
	}
	return size + values*valueBytes, nil
}

// pageParts are a page's levels and values, decompressed.
type pageParts struct {
	repetitions, definitions, values []byte
	encoding                         format.Encoding
}

// split panics on a length that is beyond the page, and the reader recovers.
func (g *pageGuard) split(header *format.PageHeader, stored []byte) (p pageParts, err error) {
	if v2 := header.DataPageHeaderV2.V; header.Type == format.DataPageV2 {
		p.encoding = v2.Encoding
		p.repetitions, stored = stored[:v2.RepetitionLevelsByteLength], stored[v2.RepetitionLevelsByteLength:]
		p.definitions, p.values = stored[:v2.DefinitionLevelsByteLength], stored[v2.DefinitionLevelsByteLength:]
		if v2.IsCompressed.V || !v2.IsCompressed.Valid {
			p.values, err = g.budget.decompress(g.codec, p.values, int(header.UncompressedPageSize))
		}
		return p, err
	}
	p.values, err = g.budget.decompress(g.codec, stored, int(header.UncompressedPageSize))
	if err != nil || header.Type != format.DataPage {
		return p, err
	}
	v1 := header.DataPageHeader.V
	p.encoding = v1.Encoding
	if g.leaf.MaxRepetitionLevel > 0 {
		p.repetitions, p.values = cutLevels(p.values)
	}
	if g.leaf.MaxDefinitionLevel > 0 {
		p.definitions, p.values = cutLevels(p.values)
	}
	return p, nil
}

func cutLevels(page []byte) (levels, rest []byte) {
	end := 4 + int(binary.LittleEndian.Uint32(page))
	return page[4:end], page[end:]
}

// decompress fails if the page is larger than its header says.
func (b *pageBudget) decompress(codec format.CompressionCodec, stored []byte, size int) (_ []byte, err error) {
	if codec == format.Uncompressed || len(stored) == 0 {
		return stored, nil
	}
	plain := resize(&b.plain, size+1)
	var stream io.Reader
	switch codec {
	case format.Gzip:
		stream, err = gzip.NewReader(bytes.NewReader(stored))
	case format.Brotli:
		stream = brotli.NewReader(bytes.NewReader(stored))
	case format.Zstd:
		stream, err = resetZstd(&b.zstd, stored)
	default: // snappy and LZ4, which expand at most 255 times
		if length, _ := snappy.DecodedLen(stored); codec == format.Snappy && length > size {
			return nil, errPage
		}
		return parquet.LookupCompressionCodec(codec).Decode(plain[:0], stored)
	}
	if err != nil {
		return nil, err
	}
	n, _ := io.ReadFull(stream, plain) // parquet-go reports other damage
	if n > size {
		return nil, errPage
	}
	return plain[:n], nil
}

func resize(buffer *[]byte, size int) []byte {
	if cap(*buffer) < size {
		*buffer = make([]byte, size)
	}
	return (*buffer)[:size]
}

// countValues returns how many values an encoding claims, if it has a count of its own, and otherwise 0.
func countValues(encoding format.Encoding, data []byte) (count int64) {
	switch {
	case len(data) == 0:
	case encoding == format.RLEDictionary || encoding == format.PlainDictionary: //nolint:staticcheck // old files have it
		return countRuns(data[1:], int(data[0]))
	case encoding == format.RLE:
		return countRuns(data[4:], 1)
	case encoding == format.DeltaBinaryPacked, encoding == format.DeltaLengthByteArray, encoding == format.DeltaByteArray:
		for range 3 { // the size of a block, its number of parts, and then the count
			n, length := binary.Uvarint(data)
			count, data = int64(min(n, hugeCount)), data[length:]
		}
	}
	return count
}

// countRuns counts the values in Parquet's mix of repeated and bit-packed runs.
func countRuns(data []byte, bitWidth int) (count int64) {
	for len(data) > 0 && count < hugeCount {
		header, length := binary.Uvarint(data)
		if length <= 0 {
			break
		}
		values, bytes := int64(min(header>>1, hugeCount)), int64(bitWidth+7)/8
		if isPacked := header&1 == 1; isPacked { // in groups of eight
			values, bytes = 8*values, values*int64(bitWidth)
		}
		count += values
		data = data[min(int64(length)+bytes, int64(len(data))):]
	}
	return count
}

// sumPrefixes returns how many bytes the strings of a page copy from the strings before them.
func sumPrefixes(data []byte) (sum int64) {
	lengths, _ := parquet.DeltaBinaryPacked.DecodeInt32(nil, data)
	for _, length := range lengths {
		sum += int64(max(length, 0))
	}
	return sum
}
