//! JSON-RPC over HTTP or WebSocket, bounded in time and size.

use crate::Limits;
use jsonrpsee::{
    core::{client::ClientT, params::ArrayParams, ClientError},
    http_client::{HttpClient, HttpClientBuilder},
    ws_client::{WsClient, WsClientBuilder},
};
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::{
    future::Future,
    sync::atomic::{AtomicU64, Ordering},
    time::Duration,
};
use url::Url;

/// Why a request has no answer.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum RpcError {
    #[error("no answer within {0:?}")]
    Timeout(Duration),
    #[error("{0}")]
    Transport(String),
    #[error("{method} failed: {message}")]
    Failed { method: &'static str, message: String },
}

enum Transport {
    Http(Box<HttpClient>),
    WebSocket(WsClient),
}

/// A connection to one server.
pub struct Connection {
    transport: Transport,
    timeout: Duration,
    received: AtomicU64,
}

impl Connection {
    /// Connects by the URL's scheme.
    pub async fn open(url: &Url, limits: &Limits) -> Result<Self, RpcError> {
        let Limits { request_timeout: timeout, max_reply_bytes, .. } = *limits;
        let connect = async {
            Ok(if matches!(url.scheme(), "ws" | "wss") {
                let builder = WsClientBuilder::new().max_response_size(max_reply_bytes);
                // A server must not send the client on to a host that nobody named.
                Transport::WebSocket(builder.max_redirections(1).build(url).await?)
            } else {
                let builder = HttpClientBuilder::new().max_response_size(max_reply_bytes);
                Transport::Http(Box::new(builder.build(url)?))
            })
        };
        let transport = bounded(timeout, "connecting", connect).await?;
        Ok(Self { transport, timeout, received: AtomicU64::new(0) })
    }

    /// Calls a method with positional parameters.
    pub async fn request<R: DeserializeOwned>(
        &self,
        method: &'static str,
        params: &[Value],
    ) -> Result<R, RpcError> {
        let call = async {
            let mut array = ArrayParams::new();
            params.iter().try_for_each(|param| array.insert(param))?;
            let reply: Box<serde_json::value::RawValue> = match &self.transport {
                Transport::Http(client) => client.request(method, array).await?,
                Transport::WebSocket(client) => client.request(method, array).await?,
            };
            self.received.fetch_add(reply.get().len() as u64, Ordering::Relaxed);
            Ok(serde_json::from_str(reply.get())?)
        };
        bounded(self.timeout, method, call).await
    }

    /// The size of all results so far.
    pub fn bytes_received(&self) -> u64 {
        self.received.load(Ordering::Relaxed)
    }
}

async fn bounded<R>(
    timeout: Duration,
    method: &'static str,
    call: impl Future<Output = Result<R, ClientError>>,
) -> Result<R, RpcError> {
    match tokio::time::timeout(timeout, call).await.map_err(|_| RpcError::Timeout(timeout))? {
        Ok(result) => Ok(result),
        Err(ClientError::Call(error)) => {
            Err(RpcError::Failed { method, message: printable(error.message()) })
        }
        Err(ClientError::ParseError(error)) => Err(RpcError::Failed {
            method,
            message: printable(&format!("unexpected reply: {error}")),
        }),
        Err(error) => Err(RpcError::Transport(printable(&root_cause(&error)))),
    }
}

fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}

/// A stranger's text, made fit for one line of a terminal.
fn printable(text: &str) -> String {
    text.chars().filter(|character| !character.is_control()).take(200).collect()
}
