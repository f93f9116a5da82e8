"""The post-test report. It states what each recording stored, and judges none of them again."""
