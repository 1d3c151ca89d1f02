SELECT *
FROM alerts
WHERE ({product:String} = '' OR product_id = {product:String})
    AND (status = {status:String} OR {status:String} = '' AND status != 'withdrawn')
    AND (status = 'firing' OR toUnixTimestamp64Milli(ended_at) >= {from:Int64})
    AND ({open_ended:Bool} OR toUnixTimestamp64Milli(started_at) < {to:Int64})
ORDER BY status = 'firing' DESC, fired_at DESC, alert_id
LIMIT {take:UInt32} OFFSET {skip:UInt32}
