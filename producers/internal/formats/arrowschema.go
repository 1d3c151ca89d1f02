package formats

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
)

// The Arrow library allocates by the lengths of the lists in a schema, without checking them. One damaged byte could
// ask for more memory than there is, which no recover catches. So the lengths are checked here first. A schema is a
// FlatBuffer; an offset beyond it panics, and the caller recovers.

const maxArrowSchemaBytes = 16 << 20

var errArrowSchema = errors.New("its lengths do not fit its size")

// checkStreamSchema checks a stream's first message, and returns a reader of the whole stream.
func checkStreamSchema(stream io.Reader) (io.Reader, error) {
	const prefixBytes, headerSlot, metadataSlot = 8, 2, 4
	var start bytes.Buffer
	if _, err := io.CopyN(&start, stream, prefixBytes); err != nil {
		return nil, unexpectedEOF(err)
	}
	size := binary.LittleEndian.Uint32(start.Bytes()[4:])
	if _, err := io.CopyN(&start, stream, int64(min(size, maxArrowSchemaBytes))); err != nil {
		return nil, unexpectedEOF(err)
	}
	message := &flatBuffer{data: start.Bytes()[prefixBytes:]}
	root := message.follow(0)
	message.list(root, metadataSlot)
	return io.MultiReader(&start, stream), message.checkSchema(message.child(root, headerSlot))
}

// checkFileSchema checks the schema in a file's footer.
func checkFileSchema(file *io.SectionReader) error {
	const schemaSlot = 1
	end := file.Size() - int64(4+len(arrowFileMagic))
	var length [4]byte
	if _, err := file.ReadAt(length[:], end); err != nil {
		return unexpectedEOF(err)
	}
	size := int64(binary.LittleEndian.Uint32(length[:]))
	if size > min(end, maxArrowSchemaBytes) {
		return errArrowSchema
	}
	footer := &flatBuffer{data: make([]byte, size)}
	if _, err := file.ReadAt(footer.data, end-size); err != nil {
		return unexpectedEOF(err)
	}
	return footer.checkSchema(footer.child(footer.follow(0), schemaSlot))
}

// A flatBuffer adds up the sizes of the lists and strings that it is asked for. They exceed its own size only if it is
// damaged, or shares them between many fields.
type flatBuffer struct {
	data []byte
	used int
}

func (b *flatBuffer) uint32At(at int) int { return int(binary.LittleEndian.Uint32(b.data[at:])) }

func (b *flatBuffer) follow(at int) int { return at + b.uint32At(at) }

// child returns where the table or the list in a table's slot starts, or 0 if the slot is empty.
func (b *flatBuffer) child(table, slot int) int {
	slots := table - int(int32(b.uint32At(table)))
	entry := 4 + 2*slot
	if entry >= int(binary.LittleEndian.Uint16(b.data[slots:])) {
		return 0
	}
	offset := int(binary.LittleEndian.Uint16(b.data[slots+entry:]))
	if offset == 0 {
		return 0
	}
	return b.follow(table + offset)
}

// list returns where the first element of the list in a table's slot is, and how many there are.
func (b *flatBuffer) list(table, slot int) (first, length int) {
	at := b.child(table, slot)
	if at == 0 {
		return 0, 0
	}
	b.used += 4 * b.uint32At(at)
	return at + 4, b.uint32At(at)
}

// fits allows for a writer that shares strings, as FlatBuffers permits.
func (b *flatBuffer) fits() bool { return b.used <= len(b.data)+256<<10 }

func (b *flatBuffer) countString(table, slot int) {
	if at := b.child(table, slot); at != 0 {
		b.used += b.uint32At(at)
	}
}

func (b *flatBuffer) checkSchema(schema int) error {
	const fieldsSlot = 1
	return b.checkFields(schema, fieldsSlot, 0)
}

// checkFields checks a schema or a field. Each has a list of fields, and its metadata in the slot after that.
func (b *flatBuffer) checkFields(table, slot, depth int) error {
	const nameSlot, childrenSlot, keySlot, valueSlot = 0, 5, 0, 1
	if depth > 0 {
		b.countString(table, nameSlot)
	}
	firstPair, pairs := b.list(table, slot+1)
	for i := 0; i < pairs && b.fits(); i++ {
		pair := b.follow(firstPair + 4*i)
		b.countString(pair, keySlot)
		b.countString(pair, valueSlot)
	}
	first, length := b.list(table, slot)
	if !b.fits() || depth > maxJSONDepth {
		return errArrowSchema
	}
	for i := range length {
		if err := b.checkFields(b.follow(first+4*i), childrenSlot, depth+1); err != nil {
			return err
		}
	}
	return nil
}
