package native

import (
	"encoding/json"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"

	"sentistream/internal/atomicfile"
)

// sealFile is written last, and describes the files beside it. A damaged library would crash the process that loads it.
const sealFile = "seal.json"

type stamp struct {
	Size     int64  `json:"size"`
	Modified int64  `json:"modified"`
	Checksum uint32 `json:"crc32"`
}

func seal(dir string, members []string) error {
	stamps := map[string]stamp{}
	for _, member := range members {
		name := filepath.Base(member)
		info, err := os.Stat(filepath.Join(dir, name))
		if err != nil {
			return err
		}
		sum, err := checksum(filepath.Join(dir, name))
		if err != nil {
			return err
		}
		stamps[name] = stamp{info.Size(), info.ModTime().UnixNano(), sum}
	}
	text, _ := json.Marshal(stamps)
	return atomicfile.WriteBytes(filepath.Join(dir, sealFile), 0o644, text)
}

// intact reads only the files that have been touched or copied since they were sealed.
func intact(dir string, members []string) bool {
	var stamps map[string]stamp
	if text, err := os.ReadFile(filepath.Join(dir, sealFile)); err != nil || json.Unmarshal(text, &stamps) != nil {
		return false
	}
	for _, member := range members {
		name := filepath.Base(member)
		info, err := os.Stat(filepath.Join(dir, name))
		if err != nil || info.Size() != stamps[name].Size {
			return false
		}
		if info.ModTime().UnixNano() != stamps[name].Modified {
			if sum, err := checksum(filepath.Join(dir, name)); err != nil || sum != stamps[name].Checksum {
				return false
			}
		}
	}
	return true
}

func checksum(path string) (uint32, error) {
	f, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	sum := crc32.NewIEEE()
	_, err = io.Copy(sum, f)
	return sum.Sum32(), errors.Join(err, f.Close())
}
