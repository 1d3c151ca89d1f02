package language

// A spelling gives the chance of a word from that of each letter after the two before it. It counts runs of one to
// three letters in a table of hashes, where the few runs that share a slot do no harm. The zero value knows no word.
type spelling struct {
	counts  [1 << tableBits]float32
	letters float32
}

const (
	tableBits = 15
	// edge stands before and after a word.
	edge = ' '
	// smoothing is how many letters a run must have been followed by, to count as much as the shorter run within it.
	smoothing = 8
	// alphabet is roughly how many letters a script has, each of which is possible though unseen.
	alphabet = 100
)

// slot takes 0 for the letters that a shorter run lacks.
func slot(first, second, third rune) uint32 {
	const golden = 0x9E3779B97F4A7C15
	return uint32((uint64(first)<<42 | uint64(second)<<21 | uint64(third)) * golden >> (64 - tableBits))
}

func (s *spelling) learn(word string) {
	s.counts[slot(0, edge, edge)]++
	first, second := rune(edge), rune(edge)
	for _, letter := range word + string(edge) {
		s.counts[slot(0, 0, letter)]++
		s.counts[slot(0, second, letter)]++
		s.counts[slot(first, second, letter)]++
		s.letters++
		first, second = second, letter
	}
}

func (s *spelling) chance(word string) float64 {
	chance := 1.0
	first, second := rune(edge), rune(edge)
	for _, letter := range word {
		chance *= float64(s.next(first, second, letter))
		first, second = second, letter
	}
	return chance * float64(s.next(first, second, edge))
}

func (s *spelling) next(first, second, letter rune) float32 {
	chance := (s.counts[slot(0, 0, letter)] + 1) / (s.letters + alphabet)
	chance = (s.counts[slot(0, second, letter)] + smoothing*chance) / (s.counts[slot(0, 0, second)] + smoothing)
	chance = (s.counts[slot(first, second, letter)] + smoothing*chance) / (s.counts[slot(0, first, second)] + smoothing)
	return min(chance, 1)
}
