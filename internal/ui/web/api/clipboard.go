package api

func clipboardMethods() []method {
	return []method{define("clipboard.copy", (*call).copyText)}
}

// CopyParams hold a text for the clipboard.
type CopyParams struct {
	Text string `json:"text"`
}

// CopyOutcome says who has the clipboard in hand.
type CopyOutcome struct {
	// IsCopied is false if the clipboard is out of the engine's reach. The page then copies and clears, as well as it can.
	IsCopied bool `json:"isCopied"`
}

// copyText exists because a page cannot clear the clipboard while it has no focus, or once it is closed.
func (c *call) copyText(p CopyParams) (CopyOutcome, error) {
	if c.options.Copy == nil {
		return CopyOutcome{}, nil
	}
	clearNow, err := c.options.Copy(c.cycle.ctx, p.Text)
	if err != nil {
		return CopyOutcome{}, nil //nolint:nilerr // The page has its own way.
	}
	c.cycle.clearCopy.Store(&clearNow)
	if c.cycle.ctx.Err() != nil {
		c.cycle.clearClipboard()
	}
	return CopyOutcome{IsCopied: true}, nil
}

func (c *lockCycle) clearClipboard() {
	if clearNow := c.clearCopy.Swap(nil); clearNow != nil {
		(*clearNow)()
	}
}
