package download

import (
	"io"
	"slices"
	"sync"
)

const blockBytes, keptBlocks = 2 << 20, 32

// Section gives random access to the file, or is nil if the server does not serve ranges.
func (s *Stream) Section() *io.SectionReader {
	if !s.first.ranges || s.first.size == unknownSize {
		return nil
	}
	_ = s.Close()
	return io.NewSectionReader(&blocks{of: s}, 0, s.first.size)
}

// blocks turns many small reads at any offset into few requests.
type blocks struct {
	of   *Stream
	mu   sync.Mutex
	kept []block // the last used is last
}

type block struct {
	start int64
	data  []byte
}

func (b *blocks) ReadAt(p []byte, offset int64) (n int, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for n < len(p) {
		at := offset + int64(n)
		if at >= b.of.first.size {
			return n, io.EOF
		}
		found, err := b.load(at - at%blockBytes)
		if err != nil {
			return n, err
		}
		n += copy(p[n:], found.data[at-found.start:])
	}
	return n, nil
}

func (b *blocks) load(start int64) (found block, err error) {
	if i := slices.IndexFunc(b.kept, func(k block) bool { return k.start == start }); i >= 0 {
		found = b.kept[i]
		b.kept = slices.Delete(b.kept, i, i+1)
	} else {
		part := *b.of
		part.offset = start
		part.end = min(start+blockBytes, part.first.size)
		part.err = nil
		defer part.Close()
		found = block{start, make([]byte, part.end-start)}
		if _, err := io.ReadFull(&part, found.data); err != nil {
			return found, err
		}
		b.kept = slices.Delete(b.kept, 0, max(len(b.kept)-keptBlocks, 0))
	}
	b.kept = append(b.kept, found)
	return found, nil
}
