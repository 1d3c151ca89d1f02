package producers

import (
	"crypto/sha256"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"pgregory.net/rapid"

	. "sentistream/internal/testkit"
	"sentistream/schema"
)

func fieldsOf(r *schema.Review) map[string]any {
	return map[string]any{
		"review_id": r.ID, "product_id": r.ProductID, "title": r.Title, "text": r.Text, "rating": r.Rating,
		"review_time": r.Time.Format(time.RFC3339), "reference_label": r.ReferenceLabel,
	}
}

func readPath(t *testing.T, path string) ([]schema.Event, error) {
	in, err := Open(t.Context(), []string{path}, ReadOptions{})
	if err != nil {
		return nil, err
	}
	return collect(t.Context(), in)
}

// TestMoreCases reads each input as a file, and one in JSON also as messages. testdata/README.md describes expected.json.
func TestMoreCases(t *testing.T) {
	var cases map[string]struct {
		Rows      int
		First     map[string]any
		NoRowIs   map[string]any `json:"no_row_is"`
		Users     []string       `json:"stored_users"`
		RefusalOK bool           `json:"refusal_ok"`
	}
	Check(json.Unmarshal([]byte(testdata("more-cases/expected.json")), &cases))
	refusals := map[string]string{"mysqldump.sql": "an SQL dump", "sheet.ods": "OpenDocument", "delta_deleted": "a Delta table"}
	for name, want := range cases {
		check := func(t *testing.T, events []schema.Event) {
			var reviews []*schema.Review
			var users []string
			for _, e := range events {
				if r, ok := e.(*schema.Review); ok && r.Title+r.Text != "" {
					reviews, users = append(reviews, r), append(users, r.UserID)
				}
			}
			users = slices.DeleteFunc(users, func(user string) bool { return user == "" })
			if len(reviews) != want.Rows || distinct(idsOf(events)) != len(idsOf(events)) || want.Users != nil && !slices.Equal(users, want.Users) {
				t.Fatalf("want %+v, got %s", want, show(events))
			}
			for field, value := range want.First {
				if got := fieldsOf(reviews[0])[field]; fmt.Sprint(got) != fmt.Sprint(value) && (value != nil || got != "") {
					t.Errorf("%s is %v, want %v", field, got, value)
				}
			}
			if slices.ContainsFunc(reviews, func(r *schema.Review) bool { return r.Text == want.NoRowIs["text"] }) {
				t.Errorf("got %s", show(events))
			}
		}
		t.Run(name, func(t *testing.T) {
			events, err := readPath(t, "testdata/more-cases/"+name)
			if want.RefusalOK && refusals[name] != "" && strings.Contains(fmt.Sprint(err), refusals[name]) {
				return
			} else if err != nil {
				t.Fatal(err)
			}
			check(t, events)
			switch content := func() string { return strings.TrimSpace(testdata("more-cases/" + name)) }; {
			case name == "scrapy_lists.json": // a message cannot show that its ratings are out of 50
				check(t, readMessages(ReadOptions{RatingScale: 50}, content()))
			case strings.HasSuffix(name, ".json"):
				check(t, readMessages(ReadOptions{}, content()))
			case strings.HasSuffix(name, ".jsonl"):
				check(t, readMessages(ReadOptions{}, strings.Split(content(), "\n")...))
			}
		})
	}
}

// Each line of released-ids.txt has a file, and the SHA-256 of the ids that commit 2beb33c gives its reviews with words.
func TestFilesKeepTheirReleasedIDs(t *testing.T) {
	for line := range strings.Lines(testdata("released-ids.txt")) {
		name, want, _ := strings.Cut(strings.TrimSpace(line), " ")
		t.Run(name, func(t *testing.T) {
			path := filepath.Join("testdata", name)
			if strings.HasPrefix(name, "formats/") {
				path = DataFile(t, name)
			}
			events := slices.DeleteFunc(Must(readPath(t, path)), func(e schema.Event) bool {
				r, ok := e.(*schema.Review)
				return !ok || r.Title+r.Text == ""
			})
			if got := fmt.Sprintf("%x", sha256.Sum256([]byte(strings.Join(idsOf(events), "\n")))); got != want {
				t.Errorf("the ids of %d reviews have changed, as in %v", len(events), idsOf(events)[:min(len(events), 3)])
			}
		})
	}
}

func TestNonsenseNamesInAnyOrderGiveTheSameReviews(t *testing.T) {
	texts := []string{
		"The lid cracked on the second day.", "Boils fast, and looks lovely.", "壶盖第二天就裂了，到处漏水，很失望。", "Крышка треснула на второй день.",
		"It does the job, though the cable is short.", "주전자 뚜껑이 이틀 만에 깨졌어요",
	}
	rapid.Check(t, func(t *rapid.T) {
		layout := rapid.SampledFrom([]string{time.RFC3339, time.DateOnly, "2 January 2006", "2006年1月2日"}).Draw(t, "layout")
		stars := rapid.SampledFrom([]string{"%d", "%d.0", "%d out of 5 stars"}).Draw(t, "stars")
		table := map[string][]string{}
		var want []string
		for i, text := range rapid.Permutation(texts).Draw(t, "texts") {
			rating, day := rapid.IntRange(1, 5).Draw(t, "rating"), time.Date(2025, 3, 1+i, 0, 0, 0, 0, time.UTC)
			if i < 2 {
				rating = 5 - 4*i
			}
			want = append(want, fmt.Sprint(text, " *", rating, " @", day.Format(time.DateOnly)))
			for role, value := range map[string]string{
				"text": text, "stars": fmt.Sprintf(stars, rating), "time": day.Format(layout), "row": fmt.Sprint(i + 1),
				"author": []string{"Orla Venn", "Tomas Brill", "Ines Karo"}[i%3], "price": fmt.Sprint(19.5 + float64(i)), "code": fmt.Sprint("K-", i%2),
			} {
				table[role] = append(table[role], value)
			}
		}
		order := rapid.Permutation(slices.Sorted(maps.Keys(table))).Draw(t, "order")
		names := rapid.SliceOfNDistinct(rapid.StringMatching(`[zxj]{3,6}|[жщф]{3,6}`), len(order), len(order), rapid.ID).Draw(t, "names")
		var asCSV, asJSON strings.Builder
		w := csv.NewWriter(&asCSV)
		Check(w.Write(names))
		for i := range texts {
			var row []string
			object := map[string]string{}
			for column, role := range order {
				row, object[names[column]] = append(row, table[role][i]), table[role][i]
			}
			Check(w.Write(row))
			Check(json.NewEncoder(&asJSON).Encode(object))
		}
		w.Flush()
		for _, content := range []string{asCSV.String(), asJSON.String()} {
			if events, err := readAll(content, ReadOptions{}); show(events) != strings.Join(want, "; ") {
				t.Fatalf("%s gave %s, %v", content, show(events), err)
			}
		}
	})
}

func TestHeadersInOtherLanguages(t *testing.T) {
	reads(t, "작성일,평점,리뷰 내용\n2025. 3. 14.,4,좋아요\n", "좋아요 *4 @2025-03-14")
	reads(t, "Дата отзыва;Оценка;Достоинства;Недостатки;Комментарий;Ответ продавца\n14 марта 2025 г.;2;Цена;Шум;Так себе;Спасибо вам за ваш отзыв\n",
		"Так себе\nЦена\nШум *2 @2025-03-14")
	reads(t, "Yorum,Puan,Tarih\nÇok güzel,5,14 Mart 2025\n", "Çok güzel *5 @2025-03-14")
	reads(t, "Отзыв,Оценка,comment\nКрышка сразу треснула,1,checked\nКипятит очень быстро,5,checked\n", "Крышка сразу треснула *1; Кипятит очень быстро *5")
	reads(t, "Дата,Автор,Отзыв,Оценка\n", "")
	warns(t, "text,Kommentar\na,Der Deckel ist gerissen\n", "--column cons=Kommentar")
	reads(t, "评论\n很好\n不好\n", "很好; 不好")
	reads(t, "How would you rate the kettle that you bought from us?,What would you like to tell us about the kettle today?\n"+
		"4,It boils very fast\n2,The lid came off at once\n", "It boils very fast *4; The lid came off at once *2")
	if got := show(readMessages(ReadOptions{}, `{"zz": "The lid came off", "xx": 2, "jj": "2025-03-14"}`)); got != "The lid came off *2 @2025-03-14" {
		t.Errorf("got %s", got)
	}
	type row struct {
		Words string `parquet:"zz"`
		Stars int    `parquet:"xx"`
	}
	long := strings.Repeat("It boils fast. ", 40)
	var file strings.Builder
	Check(parquet.Write(&file, []row{{long, 5}, {"The lid came off", 1}}))
	reads(t, file.String(), long+" *5; The lid came off *1")
}

func TestWhatIsNoReviewIsNotStored(t *testing.T) {
	reads(t, "text,rating\nRead more,4\nGood kettle...READ MORE,5\nI want to read more,5\nFine. Read more,3\n<NA>,2\nnull,\n",
		" *4; Good kettle... *5; I want to read more *5; Fine. *3;  *2; !7")
	reads(t, "StartDate,Q1,Q2\nStart Date,How was it?,Tell us more about it\n\"{\"\"ImportId\"\":\"\"a\"\"}\",\"{\"\"ImportId\"\":\"\"b\"\"}\",\"{\"\"ImportId\"\":\"\"c\"\"}\"\n"+
		"2025-03-14,4,It boils very fast\n2025-03-15,2,The lid came off\n2025-03-16,5,I like it a lot\n",
		"It boils very fast *4 @2025-03-14; The lid came off *2 @2025-03-15; I like it a lot *5 @2025-03-16")
	reads(t, "text,rating,date\na,unrated,\nb,4,2025-03-14\nc,5,2025-03-14\n", "a; b *4 @2025-03-14; c *5 @2025-03-14")
	reads(t, "id,parent_id,text,rating\n1,,a,4\n2,1,Thanks,\n", "a *4")
	reads(t, "id,parent_id,text,rating\n1,77,a,4\n2,77,b,\n", "a *4; b")
	reads(t, "type,text,rating\nreview,a,4\nseller_reply,Thanks,\n", "a *4")
	warns(t, "is_reply,text,rating\n0,a,4\n1,Thanks,\n", "replies")
	reads(t, `{"message": "It boils very fast", "rating": 4, "replies": [{"text": "Thanks"}]}`, "It boils very fast *4")
	if got := show(readMessages(ReadOptions{}, `{"text": "Thanks", "comment_parent": 7}`)); got != "!0" {
		t.Errorf("got %s", got)
	}
	refuses(t, "--\n-- PostgreSQL database dump\n--\n\nSET statement_timeout = 0;\nCOPY reviews (text) FROM stdin;\nGood\n", "SQL dump")
	refuses(t, "insert into reviews values ('Good, very good');\n", "SQL dump")
	reads(t, "Set up in a minute; good\nUse it daily\nBegin again\n", "Set up in a minute; good; Use it daily; Begin again")
	refuses(t, strings.Repeat("- author: Orla\n  rating: four\n  text: It boils very fast\n", 2), "does not look like reviews")
	refuses(t, zipped("[Content_Types].xml", "<Types/>", "word/notes", "Some notes"), "a document")
	warns(t, "text,sku\n,A\n,B\n", "none of its 2 rows can be stored; of the first, it has neither")
}

func TestNoPartOfAReviewIsDropped(t *testing.T) {
	const first, second = `{"text": "a", "stars": 4}`, `{"text": "b", "stars": 1}`
	reads(t, `{"positive_reviews": [`+first+`], "negative_reviews": [`+second+`]}`, "a *4; b *1")
	reads(t, `[{"sku": "A", "rating": 4.5, "opinions": [`+first+`, `+second+`]}, {"sku": "B", "rating": 3, "opinions": []}]`, "a *4 #A; b *1 #A")
	reads(t, `{"отзывы": [{"текст": "Хорошо", "оценка": 5}]}`, "Хорошо *5")
	reads(t, `{"text": ["a", "b"], "title": {"de": "T"}, "rating": 4}`, "T|a\nb *4")
	reads(t, "comment_en,comment_de,rating\nGood,,5\n,Schlecht,1\n", "Good *5; Schlecht *1")
	reads(t, "zzz,pros,cons\nIt boils very fast,Cheap,Loud\n", "It boils very fast\nCheap\nLoud")
	reads(t, "text,rating\n"+`"It is 12\"",4`+"\n"+`"A \"b\",`+"\n"+`c \\",5`+"\n"+`"C:\",1`+"\n", `It is 12" *4; A "b",`+"\n"+`c \ *5; C:\ *1`)
}

func TestTheReviewsOwnColumnsWin(t *testing.T) {
	reads(t, "sku,rating,score,text\nA,4.4,1,a\nA,4.4,5,b\n", "a *1 #A; b *5 #A")
	reads(t, "rating,user_rating,text\n4,1,a\n4,5,b\n", "a *1; b *5")
	reads(t, "review,comment\nOrla Venn,It boils fast and looks lovely\n", "It boils fast and looks lovely")
	reads(t, "author,text\nCliente Amazon,a\nVerified Buyer,b\n匿名用户,c\nOrla Venn,d\n", "a; b; c; d by:Orla Venn")
	reads(t, "client,nickname,text\nandroid,N,a\n", "a by:N")
	if got := ids("author,text\nEtsy buyer,a\nEtsy buyer,a\n", ReadOptions{}); distinct(got) != 2 {
		t.Errorf("two strangers have the ids %v", got)
	}
}

func TestDataLakes(t *testing.T) {
	lake := func(paths ...string) ([]schema.Event, error) {
		dir := t.TempDir()
		for _, path := range paths {
			Check(os.MkdirAll(filepath.Dir(filepath.Join(dir, path)), 0o700))
			Check(os.WriteFile(filepath.Join(dir, path), []byte("text,created_at\na,2025-03-14\n"), 0o600))
		}
		return readPath(t, dir)
	}
	if got := show(Must(lake("date=2026-01-01/sku=A%2F1/stars=4/p.csv"))); got != "a *4 #A/1 @2025-03-14" {
		t.Errorf("got %s", got)
	}
	if _, err := lake("data/p.csv", "metadata/v1.metadata.json"); !strings.Contains(fmt.Sprint(err), "an Iceberg table") {
		t.Errorf("got %v", err)
	}
	if _, err := readPath(t, "testdata/more-cases/delta_deleted/*.parquet"); !strings.Contains(fmt.Sprint(err), "a Delta table") {
		t.Errorf("got %v", err)
	}
}
