package dataset

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// The splits, each in a file of its name with the ending .jsonl.
const (
	Train      = "train"
	Validation = "validation"
	Test       = "test"
)

// leftOut holds the middling ratings of a two-class dataset. Levels are fitted with them.
const leftOut = "left_out"

var splits = [...]string{Train, Validation, Test}

// A Size is a number of rows or a share of all usable rows. It is a flag value: "5000" or "10%".
type Size struct {
	Rows  int
	Share float64
}

// Set reads a Size.
func (s *Size) Set(text string) error {
	if percent, ok := strings.CutSuffix(text, "%"); ok {
		if share, err := strconv.ParseFloat(percent, 64); err == nil && share >= 0 && share <= 100 {
			*s = Size{Share: share / 100}
			return nil
		}
	} else if rows, err := strconv.Atoi(text); err == nil && rows >= 0 {
		*s = Size{Rows: rows}
		return nil
	}
	return errors.New("give a number of rows, such as 5000, or a share, such as 10%")
}

func (s *Size) String() string {
	if s.Share > 0 {
		return strconv.FormatFloat(100*s.Share, 'g', 6, 64) + "%"
	}
	return strconv.Itoa(s.Rows)
}

// Type names the value in help.
func (*Size) Type() string { return "size" }

func (s *Size) of(total int) int { return s.Rows + int(math.Floor(s.Share*float64(total)+1e-6)) }

// A quota is how many rows of one class each split still needs; the last place is for rows that none needs.
type quota [len(splits) + 1]int

// plan gives each split its size exactly, with the classes in the proportions of the whole.
func plan(counts []int, o Options) ([]quota, error) {
	total := 0
	for _, n := range counts {
		total += n
	}
	sizes := [len(splits)]int{o.Train.of(total), o.Validation.of(total), o.Test.of(total)}
	if o.Train == (Size{}) {
		sizes[0] = total - sizes[1] - sizes[2]
	}
	if sizes[0] <= 0 || sizes[0]+sizes[1]+sizes[2] > total {
		return nil, fmt.Errorf(
			"%d reviews have text and a rating, too few for these splits; lower --train, --validation or --test", total)
	}
	quotas := make([]quota, len(counts))
	for class, n := range counts {
		quotas[class][len(splits)] = n
	}
	for split, size := range sizes {
		left := total
		total -= size
		for class := range quotas {
			have := quotas[class][len(splits)]
			if have == 0 {
				continue
			}
			take := int(math.Round(float64(size) * float64(have) / float64(left)))
			quotas[class][split], quotas[class][len(splits)] = take, have-take
			size, left = size-take, left-have
		}
	}
	return quotas, nil
}

// draw picks a row's split in proportion to what each still needs, which makes every assignment equally likely.
func (q *quota) draw(random *rand.Rand) (split int) {
	left := 0
	for _, n := range q {
		left += n
	}
	for ticket := random.IntN(left); ticket >= q[split]; split++ {
		ticket -= q[split]
	}
	q[split]--
	return split
}

func (m *Manifest) deal(spool io.Reader, dir string, quotas []quota) (err error) {
	m.Splits = map[string]map[string]int{}
	for i, split := range splits {
		m.Splits[split] = map[string]int{}
		for class, label := range m.Classes {
			m.Splits[split][label] = quotas[class][i]
		}
	}
	files := map[string]*bufio.Writer{}
	for _, name := range append(splits[:], leftOut) {
		f, createErr := os.Create(filepath.Join(dir, name+".jsonl"))
		if createErr != nil {
			return createErr
		}
		files[name] = bufio.NewWriterSize(f, 1<<20)
		defer func() { err = errors.Join(err, files[name].Flush(), f.Close()) }()
	}
	random := rand.New(rand.NewPCG(m.Seed, 0))
	for lines := bufio.NewReaderSize(spool, 1<<20); ; {
		line, err := lines.ReadBytes('\n')
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		name := leftOut
		if class := int(line[0]); class < len(quotas) {
			split := quotas[class].draw(random)
			if split == len(splits) {
				m.Removed.NotNeeded++
				continue
			}
			name = splits[split]
		}
		if _, err := files[name].Write(line[1:]); err != nil {
			return err
		}
	}
}
