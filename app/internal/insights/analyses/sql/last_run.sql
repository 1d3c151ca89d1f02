SELECT max(run_id) FROM analyses WHERE analysis = {analysis:String}
