package producers

import (
	"fmt"
	"strings"
	"testing"

	. "sentistream/internal/testkit"
	"sentistream/schema"
)

func lists(t *testing.T, content, want string, columns ...string) {
	t.Helper()
	o := ReadOptions{Products: true, Columns: map[string]string{}}
	for _, pair := range columns {
		role, name, _ := strings.Cut(pair, "=")
		o.Columns[role] = name
	}
	events, err := readAll(content, o)
	var rows []string
	for _, e := range events {
		p, ok := e.(*schema.Product)
		if !ok {
			rows = append(rows, "!"+e.(*schema.Reject).Reason)
			continue
		}
		row := strings.TrimRight(strings.Join([]string{p.ID, p.Title, p.Store, p.Category}, "|"), "|")
		if p.Price != nil {
			row += fmt.Sprint(" $", *p.Price)
		}
		if p.RatingCount != nil {
			row += fmt.Sprintf(" %v*%d", p.AverageRating, *p.RatingCount)
		}
		rows = append(rows, row)
	}
	if got := strings.Join(rows, "; "); err != nil && !strings.Contains(err.Error(), want) || err == nil && got != want {
		t.Errorf("%.80q\n got %s, %v\nwant %s", content, got, err, want)
	}
}

func TestCatalogues(t *testing.T) {
	lists(t, `{"asin": "child", "parent_asin": "A", "title": "Mouse", "store": "Acme", "main_category": "PC", "price": 9.5, "average_rating": 4.5, "rating_number": 12}`,
		"A|Mouse|Acme|PC $9.5 4.5*12")
	lists(t, `{"asin": "A", "title": "Mouse", "brand": "Acme", "main_cat": null, "categories": [["PC, Mac", "Mice"]], "price": "$5.00 - $7.00"}`, "A|Mouse|Acme|PC, Mac $6")
	lists(t, `{"products": [{"sku": "A", "title": "Mouse", "price": {"value": 3}, "reviews": [{"text": "Good"}, {"text": "Bad"}]}]}`, "A|Mouse $3")
	lists(t, "SKU;Name;Price;Rating;No of ratings\nA;Maus;12,99 €;4,5;1.234 ratings\nB;Pad;—;0;0\nC;Hub;ask us;;\n;Cable;1;;\n",
		"A|Maus $12.99 4.5*1234; B|Pad 0*0; C|Hub; !it has no product id")
	lists(t, "sku,title,categories,rating_count\nA,[2 pack] Mouse,\"[['PC, Mac', 'Mice']]\",12K ratings\nB,Pad,[],\n", "A|[2 pack] Mouse||PC, Mac; B|Pad")
	lists(t, "name,price\nMouse,5\n", "Mouse|Mouse $5")
	lists(t, "code,title,cost,price\nA,Mouse,5,6\n", "A|Mouse $5", "id=code", "price=cost")
	lists(t, "asin,title\nA,"+strings.Repeat("x", 5000)+"\n", "!the id, title, store, category or source is over the limit of 4096 bytes")

	lists(t, `{"parent_asin": "A", "title": "Loved it", "text": "A fine mouse", "rating": 5}`, "lists reviews, not products")
	lists(t, "code,price\nA,5\n", "--product-column id=NAME")
	lists(t, "sku,price\nA,5\n", "names none of the columns sku, price", "title=label")
}

// The counts are those of Python's json and pyarrow.
func TestRealCatalogues(t *testing.T) {
	for name, want := range map[string][4]int{ // products, and those with a store, a category and a price
		"corpus/products.jsonl.gz": {3163, 696, 3163, 260}, "formats/products2023_array.jsonl": {100, 98, 100, 56}, "formats/products2023.parquet": {500, 498, 500, 227},
	} {
		var got [4]int
		for _, e := range Must(collect(t.Context(), Must(Open(t.Context(), []string{DataFile(t, name)}, ReadOptions{Products: true})))) {
			p := e.(*schema.Product)
			for i, has := range []bool{true, p.Store != "", p.Category != "", p.Price != nil} {
				if has {
					got[i]++
				}
			}
		}
		if got != want {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}
