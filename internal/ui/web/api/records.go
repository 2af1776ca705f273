package api

import (
	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/internal/base/failure"
)

// Records hold what a browser keeps beside its vaults. All its tabs share them.
type Records interface {
	// ReadRecord is nil if there is none of that name.
	ReadRecord(name string) ([]byte, error)
	WriteRecord(name string, content []byte) error
	DeleteRecord(name string) error
}

const recordFormat = 1

var errNoRecords = failure.Usage.Errorf("only the phone's app has that setting")

// A recordHead starts the JSON of each record.
type recordHead struct {
	Format int `json:"format"`
}

func newRecordHead() recordHead { return recordHead{recordFormat} }

// getRecord leaves into as it is if there is no such record, or records is nil.
func getRecord(records Records, name string, into any) error {
	if records == nil {
		return nil
	}
	encoded, err := readRecord(records, name)
	if err != nil || encoded == nil {
		return err
	}
	return decodeRecord(encoded, into)
}

// readRecord does not pass on the device's word for a broken seal, which is to remove the vaults. They do not need these records.
func readRecord(records Records, name string) ([]byte, error) {
	encoded, err := records.ReadRecord(name)
	if failure.Corrupt.Is(err) {
		return nil, errDamagedRecord
	}
	return encoded, err
}

func decodeRecord(encoded []byte, into any) error {
	var head recordHead
	err := json.Unmarshal(encoded, &head)
	if head.Format > recordFormat {
		return failure.Refused.Errorf("a newer version of the app has stored that; reload the page while you are online")
	}
	if err != nil || head.Format != recordFormat || json.Unmarshal(encoded, into) != nil {
		return errDamagedRecord
	}
	return nil
}

var errDamagedRecord = failure.Refused.Errorf("what this browser has stored of that is damaged")

func putRecord(records Records, name string, record any) error {
	if records == nil {
		return errNoRecords
	}
	encoded, err := json.Marshal(record)
	if err != nil {
		return err
	}
	return records.WriteRecord(name, encoded)
}
