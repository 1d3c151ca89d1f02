package clean

import (
	"fmt"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"pgregory.net/rapid"
)

func joins(t *testing.T, title, text, want string) {
	t.Helper()
	if got := Review(title, text); got != want {
		t.Errorf("Review(%q, %q)\n got %q\nwant %q", title, text, got, want)
	}
}

func cleans(t *testing.T, text, want string) {
	t.Helper()
	joins(t, "", text, want)
}

func TestMarkupGoes(t *testing.T) {
	cleans(t, "Loud.<br /><br />Clear.<BR>Cheap", "Loud. Clear. Cheap")
	cleans(t, `<p class="a>b">un<b>believ</b>able</p><a href=/x>here</a>`, "unbelievable here")
	cleans(t, "fine<script>alert(1)</script><!-- note -->", "fine")
	cleans(t, "a &#34;deal&#34; &amp; more &amp;quot;fun&amp;quot;&nbsp;&lt;br&gt;", `a "deal" & more "fun"`)
	cleans(t, "paid <a tenner, got >b", "paid <a tenner, got >b")
	cleans(t, "AT&T; R&D&copy", "AT&T; R&D&copy")
	cleans(t, "[[VIDEOID:3f2a]] Works. [[ASIN:B00X]]", "Works.")
	cleans(t, "Get the [[ASIN:B00X Acme [2-pack] cable]] instead", "Get the Acme [2-pack] cable instead")
}

func TestAddressesGo(t *testing.T) {
	cleans(t, "see https://example.com/a?b=1&c=:D for more", "see for more")
	cleans(t, "manual (www.example.com/m.pdf) helps", "manual helps")
	cleans(t, "write to help.desk+1@mail.example.org.", "write to")
	cleans(t, "link:http://example.com, broken", "link:, broken")
	cleans(t, "awww.so cute, 2@$5", "awww.so cute, 2@$5")
}

func TestCharactersFold(t *testing.T) {
	cleans(t, " a\x00b\tc\r\n d\u00a0e\u200bf\x1b ", "a b c d ef")
	cleans(t, "“Best”—it’s ﬁne… ＯＫ™", `"Best" - it is fine... OK`)
	cleans(t, "cafe\u0301 très 好", "café très 好")
	cleans(t, "bad\xffbyte", "badbyte")
}

func TestContractionsExpand(t *testing.T) {
	cleans(t, "I don't, can't and won't.", "I do not, can not and will not.")
	cleans(t, "DON'T BUY. Won't last. Doesnt fit", "DO NOT BUY. Will not last. Does not fit")
	cleans(t, "I'm sure they're what we've said you'll like", "I am sure they are what we have said you will like")
	cleans(t, "It's fine, it's been a year", "It is fine, it has been a year")
	cleans(t, "I'd buy it, I'd been told", "I would buy it, I had been told")
	cleans(t, "the tablet's screen, 'quoted', OK'd", "the tablet's screen, 'quoted', OK'd")
	cleans(t, "shouldn't've", "should not have")
}

func TestFeelingStays(t *testing.T) {
	cleans(t, "works :) thanks:-)))", "works happy thanks happy")
	cleans(t, "broke :( again >:(", "broke sad again angry")
	cleans(t, "I <3 it, charges in <3 hours", "I love it, charges in <3 hours")
	cleans(t, "WOW!!!!!!!! Why??? 10000", "WOW!!! Why??? 10000")
	cleans(t, "👍🏽👍👍 sound❤️, case 💩", "good sound love , case garbage")
	cleans(t, "my 🐕 likes it", "my dog likes it")
	cleans(t, "⭐️⭐️⭐️⭐️ but ★☆☆☆☆ for the app ★ cheap", "4 stars but 1 stars for the app cheap")
}

func TestTitleAndTextJoin(t *testing.T) {
	joins(t, "Great", "Works well", "Great. Works well")
	joins(t, "Great!", "Works well", "Great! Works well")
	joins(t, "Great", " <br> ", "Great")
	joins(t, "Five Stars", "Works well", "Works well")
	joins(t, " one star ", "Broke", "Broke")
	joins(t, "4.0 out of 5 stars\nSolid", "Works", "Solid. Works")
	joins(t, "Five stars for the sound", "", "Five stars for the sound")
	joins(t, "Five Stars", "", "")
}

var awkward = rapid.Map(rapid.SliceOf(rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{
	" ", "\n", "<br>", "<", "&#0;", "&#27;", "&amp;", "[[ASIN:", "]]", "http://", "a@b.co", ":)", "n't", "'", "İ", "😀", "★", "\xff", "\x00",
}))), func(pieces []string) string { return strings.Join(pieces, "") })

func TestOutputIsTidy(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		got := Review(awkward.Draw(t, "title"), awkward.Draw(t, "text"))
		if !utf8.ValidString(got) || strings.ContainsFunc(got, unicode.IsControl) || got != strings.Join(strings.Fields(got), " ") {
			t.Fatalf("untidy: %q", got)
		}
	})
}

func TestOriginLeadsBackToTheWordsAsWritten(t *testing.T) {
	noise := rapid.SampledFrom([]string{" ", "  ", "\n", "<br>", " &amp; ", " http://a.b/c ", " :) ", " didn't ", " 😀 ", "!!!!! ", " “", "é "})
	rapid.Check(t, func(t *rapid.T) {
		var fields [2]string
		var markers []string
		for i := range fields {
			for _, before := range rapid.SliceOf(noise).Draw(t, "noise") {
				markers = append(markers, fmt.Sprintf("w%dx", len(markers)))
				fields[i] += before + markers[len(markers)-1] + " "
			}
		}
		traced, written := Trace(fields[0], fields[1]), fields[0]+"\n"+fields[1]
		for _, marker := range markers {
			at := strings.Index(traced.Text, marker)
			if start, end := traced.Origin(at, at+len(marker)); start != strings.Index(written, marker) || end != start+len(marker) {
				t.Fatalf("%s of %q leads to %d:%d of %q", marker, traced.Text, start, end, written)
			}
		}
	})
}

func TestOriginStaysWithinTheReview(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		title, text := awkward.Draw(t, "title"), awkward.Draw(t, "text")
		traced := Trace(title, text)
		from := rapid.IntRange(0, len(traced.Text)).Draw(t, "from")
		to := rapid.IntRange(from, len(traced.Text)).Draw(t, "to")
		if start, end := traced.Origin(from, to); start < 0 || end < start || end > len(title)+1+len(text) {
			t.Fatalf("%d:%d of %q leads to %d:%d", from, to, traced.Text, start, end)
		}
	})
}

func BenchmarkReview(b *testing.B) {
	text := strings.Repeat("I've used it daily for a month, and the battery doesn't last as long as they said. ", 5)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		Review("Not bad, not great", text)
	}
}

func TestOtherScriptsStayWhole(t *testing.T) {
	for _, text := range []string{
		"届いたスピーカーは、音が良い。「おすすめ」です", "质量很好，物流很快。", "Größe paßt, Schifffahrt schön", "¿Qué tal? ¡Pésimo!",
		"L'écran s'éteint, c'est nul", "Não é ótimo", "Отличный товар", "좋아요", "सामान अच्छा है",
	} {
		cleans(t, text, strings.ReplaceAll(text, "，", ","))
	}
	cleans(t, "詳細はhttps://example.com/aで確認。すぐ壊れた", "詳細はで確認。すぐ壊れた")
	for _, title := range []string{"Fünf Sterne", "Cinco estrellas", "Une étoile", "Três estrelas", "五星", "5つ星"} {
		joins(t, title, "gut", "gut")
	}
}
