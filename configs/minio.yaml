# MinIO, or any other server that speaks the S3 protocol. Pipelines still write s3://bucket/path.
#
# Put the access key and the secret key in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.

storage:
  s3:
    endpoint: http://localhost:9000
    # Without TLS the data travel unencrypted, so use https:// beyond this machine.
    allow_http: true
    # Requests are signed for a region; this is MinIO's unless it was given another.
    region: us-east-1
    # MinIO expects host/bucket/key rather than bucket.host/key.
    virtual_hosted_style: false
