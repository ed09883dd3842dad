//! A connection to a scheduler, on which no call can hang.

use std::time::Duration;

use ballista_core::serde::protobuf::scheduler_grpc_client::SchedulerGrpcClient;
use roclake_pipeline::ClusterUrl;
use tonic::codegen::{Service, http};
use tonic::transport::{Channel, Endpoint};

use crate::failure::{Failure, Result};

const CONNECTING: Duration = Duration::from_secs(5);
const ANSWERING: Duration = Duration::from_secs(10);
/// The end of a job comes with a record of each task.
const MOST_BYTES: usize = 1 << 30;

/// It connects when it is first used, and again after any failure.
#[derive(Clone)]
pub struct Connection {
    pub url: ClusterUrl,
    channel: Channel,
}

impl Connection {
    pub fn new(url: ClusterUrl) -> Result<Self> {
        let endpoint = Endpoint::from_shared(format!("http://{}", url.host_and_port()))
            .map_err(|error| Failure::wrong(format!("{url} is not an address: {error}")))?;
        let channel = endpoint
            .connect_timeout(CONNECTING)
            .timeout(ANSWERING)
            .http2_keep_alive_interval(ANSWERING)
            .keep_alive_timeout(ANSWERING)
            .connect_lazy();
        Ok(Self { url, channel })
    }

    pub fn client(&self) -> SchedulerGrpcClient<Channel> {
        SchedulerGrpcClient::new(self.channel.clone()).max_decoding_message_size(MOST_BYTES)
    }

    /// Whether the scheduler has an executor. The error is why it could not be asked.
    pub async fn has_executor(&self) -> std::result::Result<bool, String> {
        let mut channel = self.channel.clone();
        let mut request = http::Request::new(tonic::body::Body::empty());
        *request.uri_mut() = http::Uri::from_static("/readyz");
        let answer = async {
            std::future::poll_fn(|context| channel.poll_ready(context)).await?;
            channel.call(request).await
        };
        let answer = tokio::time::timeout(ANSWERING, answer).await;
        match answer.map_err(|_| "no answer".to_owned())? {
            Ok(answer) if answer.status() == http::StatusCode::OK => Ok(true),
            Ok(answer) if answer.status() == http::StatusCode::SERVICE_UNAVAILABLE => Ok(false),
            Ok(answer) => Err(format!(
                "something else answers there, with {}",
                answer.status()
            )),
            Err(error) => Err(root_cause(&error)),
        }
    }

    pub fn unreachable(&self, why: &str) -> Failure {
        Failure::passing(format!(
            "cannot reach the scheduler at {} ({why}); check the address, and that \
             `roclake-cluster scheduler` is running there",
            self.url
        ))
    }
}

fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}
