package ingest

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"sentistream/internal/kafka"
	. "sentistream/internal/testkit"
	"sentistream/models"
	"sentistream/producers"
)

// stuck is a model that answers when it is told to.
type stuck struct {
	models.Classifier
	entered, release chan struct{}
}

func (s stuck) Classify(ctx context.Context, inputs []models.Input) ([]models.Verdict, error) {
	s.entered <- struct{}{}
	<-s.release
	return s.Classifier.Classify(ctx, inputs)
}

// serve has no broker behind it.
func serve(t *testing.T, wrap func(models.Classifier) models.Classifier) (post func(path, token, body string) (int, string)) {
	cluster := Must(kafka.New(kafka.Config{Brokers: []string{FreeAddr()}}))
	model := Must(models.Open(t.Context(), models.Options{Model: "linear"}))
	routes := New(Options{Token: "secret", Reader: producers.NewMessageReader(producers.ReadOptions{}), Cluster: cluster, Classifier: wrap(model)})
	server := httptest.NewServer(routes)
	t.Cleanup(func() { server.Close(); routes.Close(); cluster.Close() })
	return func(path, token, body string) (int, string) {
		req := Must(http.NewRequest(http.MethodPost, server.URL+path, strings.NewReader(body)))
		req.Header.Set("Authorization", "Bearer "+token)
		resp := Must(server.Client().Do(req)) //nolint:bodyclose // it is, below
		defer resp.Body.Close()
		return resp.StatusCode, resp.Header.Get("Retry-After") + string(Must(io.ReadAll(resp.Body)))
	}
}

func TestAnswersAndRefusals(t *testing.T) {
	post := serve(t, func(m models.Classifier) models.Classifier { return m })
	f := func(path, token, body string, status int, want string) {
		t.Helper()
		if got, answer := post(path, token, body); got != status || !strings.Contains(answer, want) {
			t.Errorf("%s %.50s: got %d %.300s, want %d %s", path, body, got, answer, status, want)
		}
	}
	const three = `[{"text": "Awful, it broke and I want my money back"}, 7, {"text": "I love it, it works perfectly", "review_id": "r"}]`
	f(ClassifyPath, "secret", three, 200, `"label":"negative"`)
	f(ClassifyPath, "secret", three, 200, `{"row":3,"review_id":"r","label":"positive"`)
	f(ClassifyPath, "secret", three, 200, `"rejected":[{"row":2,"reason":"not a JSON object"}]`)
	f(ClassifyPath, "secret", strings.Repeat(`{"text": "a"}`+"\n", MaxTexts+1), 413, "more than 1000 rows")
	for _, path := range []string{ReviewsPath, ClassifyPath} {
		f(path, "", three, 401, "Bearer")
		f(path, "secre", three, 401, "Bearer")
		f(path, "secret", "", 400, "empty")
		f(path, "secret", strings.Repeat(" ", MaxBodyBytes+1), 413, "4 MiB")
	}
}

func TestNothingIsAcceptedWithoutKafka(t *testing.T) {
	defer func(usual time.Duration) { timeout = usual }(timeout)
	timeout = 2 * time.Second
	post := serve(t, func(m models.Classifier) models.Classifier { return m })
	if status, answer := post(ReviewsPath, "secret", `{"text": "a"}`); status != 503 || !strings.HasPrefix(answer, `2{"error":"Kafka`) {
		t.Errorf("got %d %s", status, answer)
	}
}

func TestTooManyRequestsAreToldToComeBack(t *testing.T) {
	model := stuck{entered: make(chan struct{}), release: make(chan struct{})}
	post := serve(t, func(m models.Classifier) models.Classifier { model.Classifier = m; return model })
	var waiting sync.WaitGroup
	for range slots {
		waiting.Go(func() { post(ClassifyPath, "secret", `{"text": "good"}`) })
		<-model.entered
	}
	if status, answer := post(ClassifyPath, "secret", `{"text": "good"}`); status != 429 || !strings.HasPrefix(answer, "2{") {
		t.Errorf("got %d %s", status, answer)
	}
	close(model.release)
	waiting.Wait()
}
