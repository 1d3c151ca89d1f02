INSERT INTO alert_deliveries (alert_id, status) SELECT {id:String}, {status:String}
