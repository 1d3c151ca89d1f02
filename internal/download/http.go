package download

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"sentistream/internal/retry"
)

const maxRedirects = 10

// A Request asks a web server about one address.
type Request struct {
	URL string
	// Token, if set, is sent as a bearer token, and only to the URL's own host.
	Token string
	// Hint, if set, returns what the user can do about a refusal with that status, or "".
	Hint func(status int) string
	// StopAt, if set, reports whether a redirect is itself the wanted response.
	StopAt func(redirect *http.Response) bool
}

// A Refusal is a response with a status of 400 or more.
type Refusal struct {
	Status int
	Header http.Header
}

func (r *Refusal) Error() string {
	return fmt.Sprintf("the server says %d %s", r.Status, http.StatusText(r.Status))
}

// IsNotFound reports whether err is a Refusal with the status 404.
func IsNotFound(err error) bool {
	refusal, ok := errors.AsType[*Refusal](err)
	return ok && refusal.Status == http.StatusNotFound
}

// Do sends the request once, for the bytes in span if that is not "". It marks as permanent the errors that a
// retry cannot fix. No error quotes the URL, which may hold a password or a signature.
func (r Request) Do(ctx context.Context, method, span string) (*http.Response, error) {
	req, err := http.NewRequestWithContext(ctx, method, r.URL, nil)
	if err != nil {
		return nil, retry.Permanent(errors.New("not a valid address"))
	}
	req.Header.Set("User-Agent", "sentistream")
	req.Header.Set("Accept-Encoding", "identity") // sizes and offsets must be those of the file itself
	if r.Token != "" {
		req.Header.Set("Authorization", "Bearer "+r.Token)
	}
	if span != "" {
		req.Header.Set("Range", span)
	}
	resp, err := (&http.Client{CheckRedirect: r.checkRedirect}).Do(req)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		if errors.As(err, new(*tls.CertificateVerificationError)) {
			return nil, retry.Permanent(
				fmt.Errorf("%w; name the server's certificate authority with SSL_CERT_FILE", failure.Err))
		}
		return nil, failure.Err
	}
	if resp.StatusCode < http.StatusBadRequest {
		return resp, nil
	}
	_ = resp.Body.Close()
	return nil, r.refused(resp)
}

func (r Request) refused(resp *http.Response) error {
	status := resp.StatusCode
	if status == http.StatusRequestedRangeNotSatisfiable {
		return retry.Permanent(errChanged)
	}
	var err error = &Refusal{status, resp.Header}
	if r.Hint != nil && r.Hint(status) != "" {
		err = fmt.Errorf("%w; %s", err, r.Hint(status))
	}
	if IsTransient(status) {
		return retry.WithRetryAfter(err, resp.Header)
	}
	return retry.Permanent(err)
}

// IsTransient reports whether a request that got this status may succeed later.
func IsTransient(status int) bool {
	return status >= http.StatusInternalServerError || status == http.StatusTooManyRequests ||
		status == http.StatusRequestTimeout
}

func (r Request) checkRedirect(next *http.Request, via []*http.Request) error {
	if len(via) >= maxRedirects {
		return errors.New("too many redirects")
	}
	if r.StopAt != nil && r.StopAt(next.Response) {
		return http.ErrUseLastResponse
	}
	// net/http would pass the token on to subdomains, other ports and plain HTTP.
	if first := via[0].URL; next.URL.Host != first.Host || next.URL.Scheme != first.Scheme {
		next.Header.Del("Authorization")
	}
	return nil
}

// Fetch is the Fetch for a web server.
func (r Request) Fetch(ctx context.Context, span string) (Response, error) {
	resp, err := r.Do(ctx, http.MethodGet, span) //nolint:bodyclose // the Stream closes it
	if err != nil {
		return Response{}, err
	}
	return NewResponse(resp.Body, resp.Header), nil
}

// NewResponse reads what an HTTP response's header says about its body.
func NewResponse(body io.ReadCloser, h http.Header) Response {
	r := Response{
		body: body, size: unknownSize,
		version: cmp.Or(strings.TrimPrefix(h.Get("ETag"), "W/"), h.Get("Last-Modified")),
		ranges:  h.Get("Accept-Ranges") == "bytes",
	}
	if span := h.Get("Content-Range"); span != "" {
		_, _ = fmt.Sscanf(span, "bytes %d-%d/%d", &r.from, new(int64), &r.size) // the size may be *
	} else if size, err := strconv.ParseInt(h.Get("Content-Length"), 10, 64); err == nil {
		r.size = size
	}
	return r
}
