//! A real S3 server on loopback, for the tests. It checks signatures and honours conditional puts,
//! keeps its objects as files in a folder, records each request, and misbehaves on demand.

use std::io;
use std::net::Ipv4Addr;
use std::path::Path;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use futures::StreamExt;
use http_body_util::combinators::UnsyncBoxBody;
use http_body_util::{BodyExt, StreamBody};
use hyper::body::{Frame, Incoming};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use s3s::auth::SimpleAuth;
use s3s::service::{S3Service, S3ServiceBuilder};
use tokio::net::TcpListener;
use tokio::runtime::Runtime;

/// The only access key that the server knows.
pub const ACCESS_KEY: &str = "test-access-key";
/// Its secret.
pub const SECRET_KEY: &str = "test-secret-that-no-log-may-show";

/// One request.
#[derive(Clone, Debug)]
pub struct Request {
    /// `GET`, `PUT` and so on.
    pub method: String,
    /// `/bucket/key`, still percent-encoded.
    pub path: String,
    /// The bytes in the answer's body; 0 until it has been answered.
    pub sent: usize,
}

/// What to do in place of answering properly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// Answer with this status, and do nothing.
    Status(u16),
    /// Close the connection, and do nothing.
    Drop,
    /// Do what was asked, then close the connection without a word.
    LoseReply,
    /// Do what was asked, then close the connection halfway through the answer.
    CutReply,
}

type Saboteur = Box<dyn FnMut(&Request) -> Option<Fault> + Send>;
type Response = hyper::Response<UnsyncBoxBody<Bytes, io::Error>>;

struct State {
    service: S3Service,
    requests: Mutex<Vec<Request>>,
    saboteur: Mutex<Saboteur>,
    /// `s3s-fs` tests a put's condition and writes in two steps, where S3 does both at once.
    conditional_puts: tokio::sync::Mutex<()>,
}

/// The server stops when this is dropped.
pub struct S3Server {
    endpoint: String,
    state: Arc<State>,
    _runtime: Runtime,
}

fn body_of(parts: Vec<io::Result<Bytes>>) -> UnsyncBoxBody<Bytes, io::Error> {
    // Yielding lets each part be sent before an error closes the connection.
    let frames = futures::stream::iter(parts).then(|part| async {
        tokio::task::yield_now().await;
        part.map(Frame::data)
    });
    StreamBody::new(frames).boxed_unsync()
}

impl State {
    async fn answer(&self, http: hyper::Request<Incoming>) -> io::Result<Response> {
        let hang_up = || io::Error::other("hanging up on purpose");
        let mut request = Request {
            method: http.method().to_string(),
            path: http.uri().path().to_owned(),
            sent: 0,
        };
        let fault = (self.saboteur.lock().unwrap())(&request);
        let (head, body) = http.into_parts();
        let body = BodyExt::collect(body)
            .await
            .map_err(io::Error::other)?
            .to_bytes();
        match fault {
            Some(Fault::Drop) => return Err(hang_up()),
            Some(Fault::Status(status)) => {
                return hyper::Response::builder()
                    .status(status)
                    .body(body_of(Vec::new()))
                    .map_err(io::Error::other);
            }
            _ => {}
        }

        let is_conditional = head.method == "PUT"
            && ["if-match", "if-none-match"]
                .iter()
                .any(|h| head.headers.contains_key(*h));
        let _alone = if is_conditional {
            Some(self.conditional_puts.lock().await)
        } else {
            None
        };
        let response = self
            .service
            .call(hyper::Request::from_parts(head, body.into()))
            .await;
        let (head, body) = response
            .map_err(|error| io::Error::other(format!("{error:?}")))?
            .into_parts();
        let body = BodyExt::collect(body)
            .await
            .map_err(io::Error::other)?
            .to_bytes();
        request.sent = body.len();
        self.requests.lock().unwrap().push(request);
        let parts = match fault {
            Some(Fault::LoseReply) => return Err(hang_up()),
            Some(Fault::CutReply) => vec![Ok(body.slice(..body.len() / 2)), Err(hang_up())],
            _ => vec![Ok(body)],
        };
        Ok(hyper::Response::from_parts(head, body_of(parts)))
    }
}

impl S3Server {
    /// Serves each folder in `root` as a bucket.
    pub fn start(root: &Path) -> Self {
        let mut service =
            S3ServiceBuilder::new(s3s_fs::FileSystem::new(root).expect("the folder exists"));
        service.set_auth(SimpleAuth::from_single(ACCESS_KEY, SECRET_KEY));
        let state = Arc::new(State {
            service: service.build(),
            requests: Mutex::default(),
            saboteur: Mutex::new(Box::new(|_| None)),
            conditional_puts: tokio::sync::Mutex::default(),
        });
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(2)
            .enable_all()
            .build()
            .unwrap();
        let listener = runtime
            .block_on(TcpListener::bind((Ipv4Addr::LOCALHOST, 0)))
            .unwrap();
        let endpoint = format!("http://{}", listener.local_addr().unwrap());
        let shared = Arc::clone(&state);
        runtime.spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                let _ = socket.set_nodelay(true);
                let state = Arc::clone(&shared);
                let service = service_fn(move |request| {
                    let state = Arc::clone(&state);
                    // In a task of its own, a write is not abandoned halfway when the client dies.
                    async { tokio::spawn(async move { state.answer(request).await }).await? }
                });
                tokio::spawn(http1::Builder::new().serve_connection(TokioIo::new(socket), service));
            }
        });
        Self {
            endpoint,
            state,
            _runtime: runtime,
        }
    }

    /// Its URL.
    pub fn endpoint(&self) -> &str {
        &self.endpoint
    }

    /// The requests carried out since the last call.
    pub fn take_requests(&self) -> Vec<Request> {
        std::mem::take(&mut self.state.requests.lock().unwrap())
    }

    /// From now on, asks `saboteur` about each request before doing anything with it.
    pub fn sabotage(&self, saboteur: impl FnMut(&Request) -> Option<Fault> + Send + 'static) {
        *self.state.saboteur.lock().unwrap() = Box::new(saboteur);
    }
}
