-- Every number is a float.
operatorTable("+ - * / % < ==", "0 1 -1 3 -2.5 0.1 2^31 2^53 2^63 1e15 1/0 -1/0 0/0")
operatorTable("^ ..", "0 1 -1 2 -2 0.5 1/0")
