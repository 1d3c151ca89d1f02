SELECT any(report) FROM analyses WHERE analysis = {analysis:String}
