package reader

import (
	"slices"

	"sentistream/models/internal/lookup"
	"sentistream/models/internal/session"
	"sentistream/models/internal/tokenizer"
)

// indexes is an input of the graph that holds row numbers.
type indexes = session.Matrix[int64]

// A pack holds several texts laid end to end, as the graph takes them, and the graph's answers. Its buffers serve one
// call after another.
type pack struct {
	*config
	*lexicon

	texts []packedText
	words []tokenizer.Word // of all texts; their Token counts in the pack

	// Of the text that is being added.
	split    tokenizer.Tokens
	pairKeys []uint64

	tokenRows, pairRows                      indexes
	tokenWindows, tokenClauses, textStarts   indexes
	clauseStarts, clauseWindows, clauseTexts indexes

	votes, tags session.Matrix[float32]
}

// A packedText says where one text stands in a pack.
type packedText struct {
	tokens, clauses stretch
	// head holds the text's words. If its middle was left out, tail holds the words after the gap.
	head, tail stretch
}

// A stretch is the rows from start up to end.
type stretch struct{ start, end int }

func newPack(c *config, l *lexicon) *pack {
	single, window := indexes{Columns: 1}, indexes{Columns: 3}
	return &pack{
		config: c, lexicon: l,
		tokenRows: single, pairRows: single, tokenWindows: window, tokenClauses: single,
		clauseStarts: single, clauseWindows: window, clauseTexts: single, textStarts: single,
		votes: session.Matrix[float32]{Columns: voteOutputs},
		tags:  session.Matrix[float32]{Columns: firstKind + len(c.Kinds)},
	}
}

// inputs is in the order of inputNames.
func (p *pack) inputs() []session.Tensor {
	return []session.Tensor{
		&p.tokenRows, &p.pairRows, &p.tokenWindows, &p.tokenClauses,
		&p.clauseStarts, &p.clauseWindows, &p.clauseTexts, &p.textStarts,
	}
}

// fill replaces the pack's texts.
func (p *pack) fill(texts []string) {
	p.texts, p.words = p.texts[:0], p.words[:0]
	for _, input := range p.inputs() {
		input.Resize(0)
	}
	for _, text := range texts {
		var t packedText
		t.head, t.tail = p.tokenize(text)
		t.tokens = p.addTokens()
		t.clauses = p.addClauses(t.tokens.start)
		p.texts = append(p.texts, t)
	}
}

// tokenize sets p.split.IDs, and adds the words that start among them.
func (p *pack) tokenize(text string) (head, tail stretch) {
	p.Split(&p.split, text)
	gap := max(len(p.split.IDs)-p.HeadTokens-p.TailTokens, 0)
	firstToken := p.tokenRows.Rows()
	head = stretch{len(p.words), len(p.words)}
	for _, word := range p.split.Words {
		switch {
		case gap == 0 || word.Token < p.HeadTokens:
			head.end++
		case word.Token >= p.HeadTokens+gap:
			word.Token -= gap
		default:
			continue
		}
		word.Token += firstToken
		p.words = append(p.words, word)
	}
	if gap > 0 {
		p.split.IDs = slices.Delete(p.split.IDs, p.HeadTokens, p.HeadTokens+gap)
	}
	return head, stretch{head.end, len(p.words)}
}

func (p *pack) addTokens() stretch {
	ids := p.split.IDs
	tokens := stretch{p.tokenRows.Rows(), p.tokenRows.Rows() + len(ids)}
	p.pairKeys = p.pairKeys[:0]
	before := ids[len(ids)-1] // as in training, where the text before ends with the same [SEP]
	for _, id := range ids {
		add(&p.tokenRows, int(id))
		p.pairKeys = append(p.pairKeys, pairKey(before, id))
		before = id
	}
	p.pairs.Replace(p.pairKeys)
	for _, row := range p.pairKeys {
		if row == lookup.Missing {
			row = uint64(p.noPair)
		}
		add(&p.pairRows, int(row))
	}
	addWindows(&p.tokenWindows, tokens)
	return tokens
}

func (p *pack) addClauses(firstToken int) stretch {
	text, firstClause := p.textStarts.Rows(), p.clauseStarts.Rows()
	clause, length, afterMark := firstClause-1, p.ClauseTokens, false
	for i, id := range p.split.IDs {
		isMark := slices.Contains(p.clauseEnds, id)
		if length == p.ClauseTokens || afterMark && !isMark && i < len(p.split.IDs)-1 {
			add(&p.clauseStarts, firstToken+i)
			add(&p.clauseTexts, text)
			clause++
			length = 0
		}
		add(&p.tokenClauses, clause)
		length++
		afterMark = isMark
	}
	clauses := stretch{firstClause, clause + 1}
	add(&p.textStarts, firstClause)
	addWindows(&p.clauseWindows, clauses)
	return clauses
}

func add(input *indexes, row int) { input.Values = append(input.Values, int64(row)) }

// addWindows gives each row of one text its two neighbours. At the text's edge a row sees itself again, and so
// never sees a batch mate.
func addWindows(input *indexes, text stretch) {
	for row := text.start; row < text.end; row++ {
		before, after := max(row-1, text.start), min(row+1, text.end-1)
		input.Values = append(input.Values, int64(before), int64(row), int64(after))
	}
}

// A GPU's libraries plan and cache their kernels for each shape that they see, so a pack for a GPU is padded to one
// of a few shapes. Each has so many tokens, a quarter as many clauses and a sixteenth as many texts.
const (
	smallestShape, shapeGrowth     = 1024, 4
	tokensPerClause, tokensPerText = 4, 16
)

// pad fills the pack up to the smallest shape that leaves room for the padding. The padding's tokens and clauses
// belong to clauses and texts of the padding, so no real row changes.
func (p *pack) pad() {
	tokens, clauses, texts := p.tokenRows.Rows(), p.clauseStarts.Rows(), p.textStarts.Rows()
	shape := smallestShape
	for shape <= max(tokens, tokensPerClause*clauses, tokensPerText*texts) {
		shape *= shapeGrowth
	}
	padTo := func(rows int, inputs ...*indexes) {
		for _, input := range inputs {
			input.Values = append(input.Values, make([]int64, (rows-input.Rows())*input.Columns)...)
		}
	}
	// The padding is dealt evenly, since rows of one group take their maximum one after another.
	deal := func(rows int, input *indexes, groups stretch) {
		for i := range rows - input.Rows() {
			add(input, groups.start+i%(groups.end-groups.start))
		}
	}
	deal(shape, &p.tokenClauses, stretch{clauses, shape / tokensPerClause})
	deal(shape/tokensPerClause, &p.clauseTexts, stretch{texts, shape / tokensPerText})
	padTo(shape, &p.tokenRows, &p.pairRows, &p.tokenWindows)
	padTo(shape/tokensPerClause, &p.clauseStarts, &p.clauseWindows)
	padTo(shape/tokensPerText, &p.textStarts)
}
