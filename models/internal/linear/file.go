package linear

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/x448/float16"
)

// A file is a line with the magic and the version, a line of JSON, the entries in order of hash, and a
// CRC-32 of all that. An entry is a 4-byte hash, the IDF in a byte, and a float16 for each class but the
// first; all little-endian.
const (
	Magic         = "sentistream-linear "
	formatVersion = 1
)

var errDamaged = errors.New("the file is damaged or cut short; copy or train it again")

// Marshal returns the model's file.
func (m *Model) Marshal() ([]byte, error) {
	header, err := json.Marshal(m)
	if err != nil {
		return nil, err
	}
	data := fmt.Appendf(nil, "%s%d\n%s\n", Magic, formatVersion, header)
	entries := slices.DeleteFunc(slices.Clone(m.table), func(e entry) bool { return e.Hash == 0 })
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.Hash, b.Hash) })
	for _, e := range entries {
		data = append(binary.LittleEndian.AppendUint32(data, e.Hash), e.IDF)
		for _, w := range e.Weights[:len(m.Classes)-1] {
			data = binary.LittleEndian.AppendUint16(data, w.Bits())
		}
	}
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data)), nil
}

// Unmarshal reads a file.
func Unmarshal(data []byte) (*Model, error) {
	var version int
	if _, err := fmt.Sscanf(string(data[:min(len(data), 64)]), Magic+"%d\n", &version); err != nil {
		return nil, errors.New("it is not a file from `sentistream train linear`; for a transformer, name its folder")
	}
	if version > formatVersion {
		return nil, fmt.Errorf("it has format %d, and this sentistream reads up to %d; upgrade sentistream", version, formatVersion)
	}
	body, sum := data[:len(data)-4], data[len(data)-4:]
	parts, m := bytes.SplitN(body, []byte("\n"), 3), new(Model)
	if crc32.ChecksumIEEE(body) != binary.LittleEndian.Uint32(sum) || len(parts) < 3 || json.Unmarshal(parts[1], m) != nil {
		return nil, errDamaged
	}
	weights := len(m.Classes) - 1
	size := 5 + 2*weights
	if weights < 1 || weights >= MaxClasses || len(parts[2])%size != 0 {
		return nil, errDamaged
	}
	entries := make([]entry, 0, len(parts[2])/size)
	for raw := range slices.Chunk(parts[2], size) {
		e := entry{Hash: binary.LittleEndian.Uint32(raw), IDF: raw[4]}
		for i := range weights {
			e.Weights[i] = float16.Frombits(binary.LittleEndian.Uint16(raw[5+2*i:]))
		}
		entries = append(entries, e)
	}
	m.index(entries)
	return m, m.Calibration.Check(len(m.Classes))
}
