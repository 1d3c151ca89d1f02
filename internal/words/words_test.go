package words

import "testing"

func TestCount(t *testing.T) {
	for text, want := range map[string]int{"": 0, "ok": 1, "très bon achat": 3, "质量很好物流很快": 4, "USB すぐ壊れた": 3, "好": 1} {
		if got := Count(text); got != want {
			t.Errorf("%q has %d words, want %d", text, got, want)
		}
	}
}
