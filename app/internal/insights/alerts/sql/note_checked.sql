INSERT INTO alert_checks (batch) SELECT {batch:UInt64}
