package api

import (
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/qrcode"
)

// QrParams hold what a scanner is to read.
type QrParams struct {
	Text string `json:"text"`
}

// A QrOutline is a square of Side modules, with its light border. Path is the SVG path of the dark ones.
type QrOutline struct {
	Side int    `json:"side"`
	Path string `json:"path"`
}

func qrMethods() []method {
	return []method{define("qr.trace", (*call).traceQr).alsoWhileLocked()}
}

func (*call) traceQr(p QrParams) (QrOutline, error) {
	outline, err := qrcode.Trace(p.Text)
	if err != nil {
		return QrOutline{}, failure.Usage.Wrap(err)
	}
	return QrOutline(outline), nil
}
