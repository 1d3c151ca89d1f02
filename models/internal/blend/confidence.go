package blend

// A Confidence is the cascade's one dial, from 0.5 to 1: how sure the linear model must be to answer.
// At 0.5 the linear model answers everything, and at 1 the last stage does.
type Confidence float64

// readerLeeway is how much lower the reader's bar is than the linear model's, as a ratio of odds above even.
// DistilBERT takes some 200 times as long as the reader, so only near toss-ups are worth passing on.
const readerLeeway = 1000

// LinearAnswers reports whether the linear model's score is sure enough to stand.
func (c Confidence) LinearAnswers(score float32) bool {
	return c < 1 && max(score, 1-score) >= float32(c)
}

// ReaderAnswers reports whether the reader's blended score is sure enough to stand.
func (c Confidence) ReaderAnswers(score float32) bool {
	return c < 1 && max(score, 1-score) >= float32(c.readerBar())
}

// readerBar runs from 0.5 to 1 as c does, but stays low until c is near 1.
func (c Confidence) readerBar() float64 {
	odds := float64(c / (1 - c))
	lowered := 1 + (odds-1)/readerLeeway
	return lowered / (1 + lowered)
}

// ReaderShare is a rough share of reviews that reach the reader, for sizing batches.
func (c Confidence) ReaderShare() float64 { return roughShare(float64(c)) }

// DistilBERTShare is a rough share of reviews that reach DistilBERT, for sizing batches.
func (c Confidence) DistilBERTShare() float64 {
	if c == 1 {
		return 1
	}
	return roughShare(c.readerBar())
}

// roughShare is the share of product reviews whose calibrated score is less sure than the bar.
// Their log-odds are spread about evenly between 0 and 12 either way.
func roughShare(bar float64) float64 {
	const least, widest = 0.001, 12
	return min(max(logOdds(float32(bar))/widest, least), 1)
}
