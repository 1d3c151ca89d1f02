package producers

import (
	"encoding/base64"
	"strconv"
	"strings"
	"testing"

	. "sentistream/internal/testkit"
)

// The layouts here follow those of real exports and APIs. The reviews are model-written.

// warns checks that reading logs a warning with a text, or no warning at all if the text is "".
func warns(t *testing.T, content, want string) {
	t.Helper()
	log := logged(func() { Must(readAll(content, ReadOptions{})) })
	if !strings.Contains(log, want) || want == "" && log != "" {
		t.Errorf("%.80q\nlogged %q\nwant %q", content, log, want)
	}
}

func TestColumnsByTheirWords(t *testing.T) {
	f := func(header, row, want string) {
		t.Helper()
		reads(t, header+"\n"+row+"\n", want)
	}
	f("Review ID,Review Content,Review Score,Review Creation Date,Product Handle,Reviewer Display Name,Thumbs Up",
		"1,x,4,2025-03-14,kettle,N,3", "x *4 #kettle by:N @2025-03-14 +3")
	f("dateUpdated,dateCreated,review Grade,body,productUrl", "2025-04-01,2025-03-14,4,x,https://shop.example/k",
		"x *4 #https://shop.example/k @2025-03-14")
	f("Review Created (UTC),Review Stars,Review Content,Company Reply Date (UTC),Business Unit Id,Review Username",
		"2025-03-14 09:30:00,4,x,2025-04-01 10:00:00,B,N", "x *4 #B by:N @2025-03-14T09:30:00Z")
	f("comment_post_ID,comment_date,comment_date_gmt,comment_content", "7,2025-03-14 10:30:00,2025-03-14 09:30:00,x",
		"x @2025-03-14T09:30:00Z")
	f("app_id,app_name,review,recommended,timestamp_updated,timestamp_created,author.steamid,author.last_played",
		"10,Game,x,True,1750000000,1741910400,7,1760000000", "x =positive #10 by:7 @2025-03-14")
	f("drugName,review,rating,usefulCount", "D,x,4,27", "x *4 #D +27")
	f("content,score,thumbsUpCount,repliedAt,appId", "x,4,2,2025-04-01,com.example", "x *4 #com.example +2")
	f("Datum,Sterne,Titel,Text,Artikelnummer,Produktname", "14.03.2025,4,T,x,1,K", "T|x *4 #K @2025-03-14")
	f("Product Review Text,Description,Overall Score,Average Rating", "x,An advert,4,3.2", "x *4")
	f("text,Service Rating,Value Rating", "x,4,2", "x")
	f("text,rating,Recommended IND,Positive Feedback Count", "x,4,1,6", "x *4 +6")
	f("text,date,submitted,user_id,nickname", "x,,2025-03-14,,N", "x by:N @2025-03-14")
	f("summary,pros,cons,overall-ratings", "T,good pay,long days,4", "T|good pay\nlong days *4")
	f("Product Review Title,User Comment,product_review_id,Company Name,sku", "T,x y,R1,Shop,P", "T|x y #P")
	f("likedText,dislikedText", strings.Repeat("a b,\n", 200)+"a b,c", strings.Repeat("a b; ", 200)+"a b\nc")
	f("text,likes,dislikes", "x,3,1", "x +3")
	f("Our report,,\nHotel_Name,Negative_Review,Reviewer_Score", "H,x y,4", "x y *4 #H")
	f("Hotel_Name, Negative_Review, Reviewer_Score", "H, x y, 4", "x y *4 #H")
	refuses(t, "Customer Comment,User Comment\nx y,y z\n", "--column 'text=Customer Comment' or")
}

func TestWarningsNameTheFlag(t *testing.T) {
	warns(t, "text,wann\na,2025-03-14\n", "--column time=wann")
	warns(t, "text,Date of Stay\na,2025-03-14\n", "--column 'time=Date of Stay'")
	warns(t, "text,zahl\na,4\nb,2\n", "--column rating=zahl")
	warns(t, "text,ding\na,B07JWV47JW\n", "--column product=ding")
	warns(t, "text,date\na,\n", "column date gives no time")
	warns(t, `{"text": "a", "rating": {"food": "nice"}}`, "column rating gives no rating")
	warns(t, "text,rating\na,14\nb,17\nc,3\n", "--rating-scale")
	warns(t, "text,date\na,2025-03-14 09:30 IST\n", "--time-zone")
	warns(t, "index,text,reply_date,num_photos\n1,a,2025-03-14,2\n2,b,2025-03-15,1\n", "")
	// Either column would give half of each review, so the hint offers both.
	refuses(t, "gut,schlecht,stars\nDas Bett war gut,Das Bad war klein,4\n", "read both with --column text=gut --column cons=schlecht")
}

func TestRatingScales(t *testing.T) {
	f := func(o ReadOptions, ratings, want string) {
		t.Helper()
		readsWith(t, o, "text,rating\nx,"+strings.ReplaceAll(ratings, ";", "\nx,"), "x "+strings.ReplaceAll(want, " ", "; x "))
	}
	f(ReadOptions{}, "9;4;10;8", "*4.5 *2 *5 *4")
	f(ReadOptions{}, "100;20;60", "*5 *1 *3")
	f(ReadOptions{}, "50;10;40", "*5 *1 *4")
	f(ReadOptions{}, "FIVE;Two stars;80%;three and a half", "*5 *2 *4 *3.5")
	f(ReadOptions{}, "Thumbs Up;thumbs_down;👍", "=positive =negative =positive")
	f(ReadOptions{RatingScale: 10}, "2;4;3/5", "*1 *2 *3")
	f(ReadOptions{RatingScale: 1}, "1;1", "=positive =positive")
	reads(t, "text,rating\na,5\nb,4\nc,1\nd,99\n", "a *5; b *4; c *1; d")
	reads(t, "text,Rating (out of 10)\na,4\n", "a *2")
	reads(t, "text,Rating,RatingRange\na,4,10\nb,4,5\n", "a *2; b *4")

	first := func(rows string) string { return show(Must(readAll("text,rating\n"+rows, ReadOptions{}))[:1]) }
	if got := first(strings.Repeat("x,1\n", 250) + strings.Repeat("x,0\n", 50)); got != "x =positive" {
		t.Errorf("thumbs that start with 250 ones: %s", got)
	}
	if got := first(strings.Repeat("x,2\n", 250) + strings.Repeat("x,9\n", 50)); got != "x *1" {
		t.Errorf("a sorted 10-point file: %s", got)
	}
}

// The expected times are those of Python's zoneinfo.
func TestTimeZones(t *testing.T) {
	f := func(zone, value, want string) {
		t.Helper()
		readsWith(t, ReadOptions{TimeZone: zone}, "text;date\nx;"+value+"\n", "x @"+want)
	}
	for _, value := range []string{
		"2025-07-14 02:30:00 PDT", "2025-07-14 11:30 CEST", "2025-07-14T11:30:00+02:00[Europe/Paris]",
		"2025-07-14T11:30:00[Europe/Paris]", "2025-07-14 05:30 America/New_York", "July 14, 2025 5:30 AM ET",
		"Mon Jul 14 02:30:00 PDT 2025", "Mon Jul 14 09:30:00 +0000 2025", "2025-07-14 11:30:00 +0200 CEST",
		"Mon Jul 14 2025 15:00:00 GMT+0530 (India Standard Time)", "2025-07-14 17:30 GMT+8", "/Date(1752485400000)/",
		"1752485400", "2025-07-14T09:30:00Z",
	} {
		f("", value, "2025-07-14T09:30:00Z")
		f("Asia/Tokyo", value, "2025-07-14T09:30:00Z")
	}
	f("Europe/Paris", "2025-07-14 11:30:00", "2025-07-14T09:30:00Z")
	f("Europe/Paris", "2025-01-14 10:30:00", "2025-01-14T09:30:00Z")
	f("Asia/Kolkata", "2025-07-14 15:00 IST", "2025-07-14T09:30:00Z")
	f("Asia/Shanghai", "2025-07-14 17:30 CST", "2025-07-14T09:30:00Z")
	f("Asia/Tokyo", "2025-07-14", "2025-07-14")
}

func TestTitlesThatRepeat(t *testing.T) {
	reads(t, "title,text\nDoom,a\nDoom,b\nMyst,c\nMyst,d\n", "a #Doom; b #Doom; c #Myst; d #Myst")
	reads(t, "title,text\nFive Stars,a\nFive Stars,b\nFive Stars,c\n", "Five Stars|a; Five Stars|b; Five Stars|c")
	reads(t, "sku,title,text\nA,Toll,a\nB,Toll,b\nC,Toll,c\n", "Toll|a #A; Toll|b #B; Toll|c #C")
	readsWith(t, naming("title", "title"), "title,text\nDoom,a\nDoom,b\nDoom,c\n", "Doom|a; Doom|b; Doom|c")
}

func TestEnvelopes(t *testing.T) {
	const review, want = `{"text": "a", "rating": 4, "sku": "P"}`, "a *4 #P"
	const change = `{"before": {"text": "old"}, "after": ` + review + `, "op": "u", "ts_ms": 1766000000000}`
	for _, wrapped := range []string{
		`{"schema": {"type": "struct", "fields": [{"field": "text"}]}, "payload": ` + review + `}`,
		`{"schema": {}, "payload": ` + change + `}`,
		`{"after": ` + strconv.Quote(review) + `, "op": "c", "source": {}}`,
		`{"after": {"db.reviews.Value": ` + review + `}, "before": null, "op": "c"}`,
		`{"specversion": "1.0", "id": "e1", "time": "2025-03-14T09:30:00Z", "subject": "s", "data": ` + review + `}`,
		`{"specversion": "1.0", "data_base64": "` + base64.StdEncoding.EncodeToString([]byte(review)) + `"}`,
		`{"operationType": "insert", "fullDocument": ` + review + `}`,
		`{"Type": "Notification", "Message": ` + strconv.Quote(review) + `}`,
		`{"messageId": "m", "body": ` + strconv.Quote(review) + `}`,
		`{"hits": {"total": 1, "hits": [{"_id": "x", "_score": 1, "_source": ` + review + `}]}}`,
		`{"data": [{"type": "review", "id": "7", "attributes": ` + review + `}]}`,
		`{"data": {"product": {"reviews": {"edges": [{"node": ` + review + `}]}}}}`,
		`{"response": {"products": [{"id": 1, "name": "K"}], "reviews": [` + review + `]}}`,
		`{"-Nx1": ` + review + `}`,
		`{"Item": {"text": {"S": "a"}, "rating": {"N": "4"}, "sku": {"S": "P"}}}`,
		`{"text": {"string": "a"}, "rating": {"$numberInt": "4"}, "sku": {"@value": "P", "@language": "en"}}`,
		`{"review": {"text": "a", "rating": 4}, "item": {"id": "P"}}`,
		strconv.Quote(strconv.Quote(review)),
		strconv.Quote("[" + review + "]"),
	} {
		reads(t, wrapped, want)
		reads(t, wrapped+"\n"+wrapped, want+"; "+want)
		if got := show(readMessages(ReadOptions{}, wrapped)); got != want {
			t.Errorf("as a message, %s gave %s", wrapped, got)
		}
	}
	reads(t, `{"text": "a", "at": {"$date": {"$numberLong": "1741910400000"}}, "data": {"text": "b"}}`, "a @2025-03-14")
	reads(t, `{"reviews": [{"authorName": "N", "comments": [{"userComment": {"text": "a", "starRating": 4,
		"lastModified": {"seconds": "1741910400", "nanos": 0}}}, {"developerComment": {"text": "b"}}]}]}`,
		"a *4 by:N @2025-03-14")
	reads(t, `{"result": {"place_id": "P", "rating": 3.9, "reviews": [{"text": "a", "rating": 4}]}}`, want)
	reads(t, `{"rating": {"1": 4}, "text": {"0": "a", "1": "b"}}`, "b *4; a")
	readsWith(t, naming("text", "data.note"), `{"data": {"note": "a"}}`, "a")
	readsWith(t, naming("text", "note"), `{"data": {"note": "a"}}`, "a")
}

func TestLinkedData(t *testing.T) {
	const review = `{"@type": "Review", "name": "T", "reviewBody": "a", "datePublished": "2025-03-14",
		"author": {"@type": "Person", "name": "N"}, "reviewRating": {"@type": "Rating", "ratingValue": "4", "bestRating": 10}}`
	const product = `{"@type": "Product", "name": "Kettle", "sku": "P", "description": "Boils",
		"aggregateRating": {"ratingValue": 4.5}, "review": `
	const want = "T|a *2 #P by:N @2025-03-14"
	reads(t, product+review+"}", want)
	reads(t, product+"["+review+"]}", want)
	reads(t, `{"@context": "https://schema.org", "@graph": [{"@type": "WebSite", "name": "Shop"},
		`+product+"["+review+"]}]}", want)
	reads(t, `{"@type": "Review", "reviewBody": "a", "itemReviewed": {"@type": "Book", "name": "B"}}`, "a #B")
}

func TestXML(t *testing.T) {
	reads(t, `<feed xmlns="http://www.w3.org/2005/Atom" xmlns:im="urn:im"><title>Feed</title><entry>
		<updated>2025-03-14T02:30:00-07:00</updated><title>T</title><content type="text">a &amp; b</content>
		<im:rating>4</im:rating><author><name>N</name></author><content type="html">&lt;p&gt;a</content></entry></feed>`,
		"T|a & b *4 by:N @2025-03-14T09:30:00Z")
	reads(t, `<?xml version="1.0" encoding="ISO-8859-1"?><rss><channel><item><title>Tr`+"\xe8"+`s</title><rating>4</rating>
		<description><![CDATA[a <b>]]></description><pubDate>Fri, 14 Mar 2025 04:30:00 EST</pubDate></item></channel></rss>`,
		"Très|a <b> *4 @2025-03-14T09:30:00Z")
	reads(t, `<shop><product id="P"><review stars="5">a<br>b</review><review stars="1">c</review></product></shop>`,
		"a b *5 #P; c *1 #P")
	reads(t, `<reviews><review><content>a</content><pros><pro>b</pro><pro>c</pro></pros>
		<ratings><overall min="1" max="10">4</overall></ratings></review></reviews>`, "a\nb\nc *2")
	reads(t, `<table><row><field name="review">a</field><field name="stars">4</field></row></table>`, "a *4")
	reads(t, `<data><r><review>a</review><stars>4</stars></r><r><review>b</review></r></data>`, "a *4; b")
	readsWith(t, naming("text", "3"), "<nil>,5,a\n<nil>,4,b\n<nil>,1,c\n", "a *5; b *4; c *1")
	reads(t, "<b>Great</b> kettle\nFine\n", "<b>Great</b> kettle; Fine")

	around := func(text string) string {
		return "<reviews><review><text>a</text></review>\n<review><text>" + text + "</text></review></reviews>"
	}
	reads(t, around(strings.Repeat("x", 3<<20)), "a; !2")
	refuses(t, around(strings.Repeat("x", 17<<20)), "over the limit of 16 MiB")
	refuses(t, around(strings.Repeat("<x>", 100)), "nested")
	refuses(t, around("b")[:60], "cut short")
	secret := WriteFile(t, "secret", "hidden")
	refuses(t, `<!DOCTYPE reviews [<!ENTITY e SYSTEM "file://`+secret+`">]>`+around("&e;"), "entities")
}
