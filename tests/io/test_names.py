import logging


def test_names_stay_as_typed(read):
    instance = read('customer,bundle,budget,count\n007,007|NA|1e5,5,2\nNA,"nuts, salted|7",6,\nTotal,null,4,1\n')
    assert instance.products == ("007", "NA", "1e5", "nuts, salted", "7", "null")
    assert instance.customers == ("007", "NA", "Total")
    assert instance.weights.tolist() == [2, 1, 1]


def test_spellings_are_merged_aloud(read, caplog):
    caplog.set_level(logging.INFO)
    assert read("bundle,budget\nTow bar,5\ntow  BAR,6\n").bundles == (("Tow bar",),) * 2
    assert "'tow  BAR' as 'Tow bar'" in caplog.text
    assert "list layout, 2 customers, 1 product" in caplog.text
