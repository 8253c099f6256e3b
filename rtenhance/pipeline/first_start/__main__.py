import json
import sys

from rtenhance.pipeline.first_start.compiler import main

main(*json.loads(sys.argv[1]))
