package webdevice

// recordPrefix keeps a front end's records apart from the device's own.
const recordPrefix = "app/"

// ReadRecord returns what a front end has kept under a name, or nil.
func (d *Device) ReadRecord(name string) ([]byte, error) {
	record, err := d.db.Get(recordPrefix + name)
	return record.Data, err
}

// WriteRecord keeps a small record for a front end. The data is sealed as all records are, and the name is not.
func (d *Device) WriteRecord(name string, data []byte) error {
	return put(d.db, recordPrefix+name, data)
}

// DeleteRecord does not mind if there is none.
func (d *Device) DeleteRecord(name string) error {
	return d.db.Write(Batch{Delete: []string{recordPrefix + name}})
}
