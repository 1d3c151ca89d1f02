package formats

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/linkedin/goavro/v2"

	"sentistream/schema/avrolayout"
)

const (
	avroMagic = "Obj\x01"
	// maxAvroBlockBytes bounds a block, compressed or not. Writers close a block at about 64 KB.
	maxAvroBlockBytes = 64 << 20
)

var errAvroBlock = fmt.Errorf("a block is over the limit of %d MiB; write the file with smaller blocks",
	maxAvroBlockBytes>>20)

// avroRows is a source of JSON from an Avro container file. goavro decodes the rows, but the blocks are read here:
// goavro's own container reader inflates a block without any limit, and knows neither zstd nor bzip2.
type avroRows struct {
	in          *bufio.Reader
	allowance   *allowance
	codec       *goavro.Codec
	layout      *avrolayout.Layout
	zstd        *zstd.Decoder
	compression string
	sync        [16]byte // the marker that ends each block

	block     []byte // the rows of the current block that have not been decoded
	left, row int64
}

func (o *opener) openAvro(name string, in *bufio.Reader) error {
	rows := &avroRows{in: in, allowance: o.allowance}
	if err := rows.readHeader(); err != nil {
		return fmt.Errorf("read the Avro header: %w", unexpectedEOF(err))
	}
	o.yieldTable(Table{Reader: &jsonRecords{source: rows, options: o.Options}, Name: name, Kind: "Avro"})
	return nil
}

func (a *avroRows) readHeader() (err error) {
	defer recoverDamage(&err)
	if _, err := a.in.Discard(len(avroMagic)); err != nil {
		return err
	}
	metadata, err := a.readMetadata()
	if err != nil {
		return err
	}
	a.compression = metadata["avro.codec"]
	schema := metadata["avro.schema"]
	if a.layout, err = avrolayout.Parse(schema); err != nil {
		return fmt.Errorf("%w; save the reviews as flat rows of plain values", err)
	}
	if a.codec, err = goavro.NewCodec(schema); err != nil {
		return err
	}
	_, err = io.ReadFull(a.in, a.sync[:])
	return err
}

// readMetadata reads the header's map, and returns the entries that Avro itself defines.
func (a *avroRows) readMetadata() (map[string]string, error) {
	metadata := map[string]string{}
	for {
		count, err := binary.ReadVarint(a.in)
		if err == nil && count < 0 { // a negative count is followed by a size in bytes, which is not needed
			count = -count
			_, err = binary.ReadVarint(a.in)
		}
		if err != nil || count == 0 {
			return metadata, err
		}
		for range count {
			key, err := a.readBytes()
			if err != nil {
				return nil, err
			}
			value, err := a.readBytes()
			if err != nil {
				return nil, err
			}
			if name := string(key); name == "avro.codec" || name == "avro.schema" {
				metadata[name] = string(value)
			}
		}
	}
}

func (a *avroRows) readBytes() ([]byte, error) {
	size, err := binary.ReadVarint(a.in)
	if err != nil {
		return nil, err
	}
	if size < 0 || size > maxAvroBlockBytes {
		return nil, errAvroBlock
	}
	data := make([]byte, size)
	_, err = io.ReadFull(a.in, data)
	return data, err
}

func (a *avroRows) Next(r *Record) (err error) {
	defer recoverDamage(&err)
	for a.left == 0 {
		if a.left, err = binary.ReadVarint(a.in); err != nil {
			return err // io.EOF, between blocks, is the end of the file
		}
		if err := a.readBlock(); err != nil {
			return fmt.Errorf("read the Avro block after row %d: %w", a.row, unexpectedEOF(err))
		}
	}
	a.left--
	a.row++
	row, err := a.decodeRow()
	if err != nil {
		return fmt.Errorf("decode Avro row %d: %w", a.row, err)
	}
	r.setJSON(a.row, row)
	return nil
}

func (a *avroRows) decodeRow() (row any, err error) {
	if err := a.layout.Check(a.block, maxValueBytes); errors.Is(err, avrolayout.ErrTooLarge) {
		return nil, errLargeRow
	} else if err != nil {
		return nil, err
	}
	row, a.block, err = a.codec.NativeFromBinary(a.block)
	return row, err
}

func (a *avroRows) readBlock() error {
	stored, err := a.readBytes()
	if err != nil {
		return err
	}
	var sync [16]byte
	if _, err := io.ReadFull(a.in, sync[:]); err != nil {
		return err
	}
	if a.block, err = a.decompress(stored); err != nil {
		return err
	}
	if sync != a.sync || a.left < 0 || a.left > int64(len(a.block)) {
		return errors.New("it is damaged; fetch it again")
	}
	return a.allowance.unpack(int64(len(a.block)))
}

func (a *avroRows) decompress(stored []byte) ([]byte, error) {
	var block io.Reader
	switch a.compression {
	case "", "null":
		return stored, nil
	case "snappy":
		return decodeSnappyBlock(stored)
	case "deflate":
		block = flate.NewReader(bytes.NewReader(stored))
	case "bzip2":
		block = bzip2.NewReader(bytes.NewReader(stored))
	case "zstandard":
		decoder, err := resetZstd(&a.zstd, stored)
		if err != nil {
			return nil, err
		}
		block = decoder
	default:
		return nil, fmt.Errorf("its codec is %.20q; write it with deflate, snappy, zstandard or bzip2", a.compression)
	}
	data, err := io.ReadAll(io.LimitReader(block, maxAvroBlockBytes+1))
	if len(data) > maxAvroBlockBytes {
		return nil, errAvroBlock
	}
	return data, err
}

// decodeSnappyBlock also checks the CRC-32 that Avro puts after the compressed bytes.
func decodeSnappyBlock(stored []byte) ([]byte, error) {
	end := max(len(stored)-crc32.Size, 0)
	if size, _ := snappy.DecodedLen(stored[:end]); size > maxAvroBlockBytes {
		return nil, errAvroBlock
	}
	data, err := snappy.Decode(nil, stored[:end])
	if err != nil || crc32.ChecksumIEEE(data) != binary.BigEndian.Uint32(stored[end:]) {
		return nil, errors.New("it is damaged; fetch it again")
	}
	return data, nil
}
