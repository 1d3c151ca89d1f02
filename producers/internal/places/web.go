package places

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"sentistream/internal/retry"
)

var webClient = &http.Client{CheckRedirect: func(next *http.Request, via []*http.Request) error {
	if len(via) >= 10 {
		return errors.New("too many redirects")
	}
	// net/http would keep a token for subdomains and other ports.
	if first := via[0].URL; next.URL.Host != first.Host || next.URL.Scheme != first.Scheme {
		next.Header.Del("Authorization")
	}
	return nil
}}

func webFile(address string) (File, error) {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" {
		return File{}, errors.New("an input is not an address like https://host/path; check it for spaces and stray characters")
	}
	// A password, or a signature in the query, must not reach logs and tables.
	name := (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}).String()
	return remote(name, 0, webFetch(address, "", "check that the link is still valid")), nil
}

func webFetch(address, token, ifRefused string) fetch {
	return func(ctx context.Context, from, to int64) (response, error) {
		header := http.Header{"Accept-Encoding": {"identity"}} // offsets must be those of the file
		if from > 0 || to > 0 {
			header.Set("Range", byteRange(from, to))
		}
		resp, err := webGet(ctx, address, header, token, ifRefused) //nolint:bodyclose // the download closes it
		if err != nil {
			return response{}, err
		}
		r := describe(resp.Header)
		r.body = resp.Body
		return r, nil
	}
}

func byteRange(from, to int64) string {
	if to > 0 {
		return fmt.Sprintf("bytes=%d-%d", from, to-1)
	}
	return fmt.Sprintf("bytes=%d-", from)
}

func describe(h http.Header) response {
	r := response{size: -1, version: cmp.Or(strings.TrimPrefix(h.Get("ETag"), "W/"), h.Get("Last-Modified")), ranges: h.Get("Accept-Ranges") == "bytes"}
	if span := h.Get("Content-Range"); span != "" {
		_, _ = fmt.Sscanf(span, "bytes %d-%d/%d", &r.from, new(int64), &r.size) // the size may be *
	} else if size, err := strconv.ParseInt(h.Get("Content-Length"), 10, 64); err == nil {
		r.size = size
	}
	return r
}

var errNotFound = errors.New("the server says 404 Not Found; check the address")

// webGet marks as permanent the failures that asking again would not fix.
func webGet(ctx context.Context, address string, header http.Header, token, ifRefused string) (*http.Response, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, retry.Permanent(errors.New("not a valid address"))
	}
	req.Header = header
	req.Header.Set("User-Agent", "sentistream")
	if token != "" {
		req.Header.Set("Authorization", "Bearer "+token)
	}
	resp, err := webClient.Do(req)
	if failure := new(url.Error); errors.As(err, &failure) { // whose text holds the whole address
		if errors.As(err, new(*tls.CertificateVerificationError)) {
			return nil, retry.Permanent(fmt.Errorf("%w; name the server's certificate authority with SSL_CERT_FILE", failure.Err))
		}
		return nil, failure.Err
	}
	code := resp.StatusCode
	if code == http.StatusOK || code == http.StatusPartialContent {
		return resp, nil
	}
	_ = resp.Body.Close()
	err = fmt.Errorf("the server says %d %s", code, http.StatusText(code))
	switch {
	case code == http.StatusNotFound:
		return nil, retry.Permanent(errNotFound)
	case code == http.StatusRequestedRangeNotSatisfiable:
		return nil, retry.Permanent(errChanged)
	case code >= 500 || code == http.StatusTooManyRequests || code == http.StatusRequestTimeout:
		return nil, retry.WithRetryAfter(err, resp.Header)
	}
	return nil, retry.Permanent(fmt.Errorf("%w; %s", err, ifRefused))
}
