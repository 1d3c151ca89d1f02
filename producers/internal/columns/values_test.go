package columns

import (
	"fmt"
	"testing"
	"time"

	"pgregory.net/rapid"

	"sentistream/schema"
)

func TestRatings(t *testing.T) {
	for text, want := range map[string]float32{
		"4": 4, "4.0 out of 5 stars": 4, "4,0": 4, "4,5": 4.5, "4/5": 4, "8 / 10": 4, "5 stars": 5, "1 Star": 1, "4,0 von 5 Sternen": 4,
		"Scored 2": 2, "a-icon a-icon-star a-star-4-5 review-rating": 4.5, "ui_bubble_rating bubble_40": 4, "star-rating Three": 3, "width: 80%;": 4,
		"5 - Excellent": 5, "5つ星のうち4.0": 4, "4 из 5": 4, "4星": 4, "0/10": 0.5, "3 days ago": 0,
		"Rated 3 out of 5 stars": 3, "★★★☆☆": 3, "0": 0, "-1": 0, "6": 0, "NaN": 0, "Inf": 0, "4/0": 0, "good": 0,
	} {
		if got, ok := parseRating(text, 0); ok != (want != 0) || ok && got != want {
			t.Errorf("%q: %v, %v", text, got, ok)
		}
	}
}

func TestVotes(t *testing.T) {
	for text, want := range map[string]string{
		"7": "7 -1", "7.0": "7 -1", "1,234": "1234 -1", "1.234": "1234 -1", "5,087 people found this helpful": "5087 -1", "One person found this helpful": "1 -1",
		"[2, 3]": "2 3", "[2,300]": "2 300", "2/3": "2 3", "3 of 5 people found this helpful": "3 5", "-1": "", "many": "", "99999999999": "",
	} {
		if votes, total, ok := parseVotes(text); ok != (want != "") || ok && fmt.Sprint(votes, total) != want {
			t.Errorf("%q: %d of %d, %v", text, votes, total, ok)
		}
	}
}

func TestTimes(t *testing.T) {
	is := func(want string, texts ...string) {
		t.Helper()
		for _, text := range texts {
			if got, ok := (timeFormat{}).parse(text); ok != (want != "") || ok && got.Format("2006-01-02 15:04:05.999") != want {
				t.Errorf("%q: %v, %v", text, got, ok)
			}
		}
	}
	is("2018-07-31 00:00:00", "1532995200", "1532995200000", "1532995200000000", "1532995200000000000", "1.5329952e9", "43312", "20180731",
		"2018-07-31", "2018/7/31", "31-Jul-18", "31 July 2018", "31JUL2018", "7/31/2018", "31/07/18", "31.07.2018", "07 31, 2018", "Jul. 31st, 2018",
		"31. Juli 2018", "Revisado en España el 31 de julio de 2018", "le 31 juillet 2018",
		"31 июля 2018 г.", "31 lipca 2018", "31 jul. 2018", "31 Temmuz 2018", "2018年7月31日に日本でレビュー済み", "2018년 7월 31일", "31 tháng 7, 2018",
		"2018. július 31.", "31 ก.ค. 2561", "٣١ يوليو ٢٠١٨", "31. července 2018", "31 juil. 2018",
		"Tuesday, July 31, 2018", "Reviewed in the United States on July 31, 2018", "Reviewed in India 🇮🇳 on 31 July 2018")
	is("2018-07-31 18:00:00", "43312.75", "2018-07-31T18:00:00Z", "2018-07-31 18:00", "2018-07-31T20:00:00+02:00", "2018-07-31 12:30:00-0530",
		"7/31/2018 6:00 PM", "31. Juli 2018 um 18:00 Uhr", "31 juillet 2018 à 18h00", "2018년 7월 31일 오후 6:00", "2018-07-31 18:00 | Size: L", "2018-07-31 18:00:00 UTC", "Tue, 31 Jul 2018 18:00:00 GMT")
	is("2018-07-31 00:00:00.25", "1532995200250", "2018-07-31 00:00:00.250", "July 31, 2018 12:00:00.25 am")
	is("", "-1", "0", "2018", "NaN", "1e300", "2018-02-30", "13/13/2018", "01/02/2018", "9999-01-01", "0001-01-01T00:00:00Z", "yesterday", "2018-07-31 25:00")
}

func TestTimesRoundTrip(t *testing.T) {
	layouts := map[string]string{
		time.RFC3339: "", time.DateTime: "", time.RFC1123: "", "1/2/2006 3:04:05 PM": MonthFirst, "02/01/06 15:04:05": DayFirst, "January 2, 2006 15:04:05": "",
	}
	rapid.Check(t, func(t *rapid.T) {
		want := time.Unix(rapid.Int64Range(1e8, 3e9).Draw(t, "seconds"), 0).UTC()
		for layout, order := range layouts {
			if got, ok := (timeFormat{order: order}).parse(want.Format(layout)); !ok || !got.Equal(want) {
				t.Fatalf("%s: %v", want.Format(layout), got)
			}
		}
	})
}

func FuzzValues(f *testing.F) {
	for _, seed := range []string{"4,0 von 5", "[1, 2]", "1/13/24 1:02:03.4 pm +05:30", "on 3rd May 2020"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		stars, rated := parseRating(text, 0)
		votes, _, voted := parseVotes(text)
		when, dated := (timeFormat{}).parse(text)
		if rated && !(stars > 0 && stars <= 5) || voted && votes < 0 || dated && !schema.ValidTime(when) {
			t.Fatal(stars, votes, when)
		}
	})
}
