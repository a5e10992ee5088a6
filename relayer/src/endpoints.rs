//! Fail-over among servers that do the same job.

use crate::Error;
use url::Url;

/// Stays with one server until it fails, then takes the next.
pub(crate) struct Endpoints<Connection> {
    urls: Vec<Url>,
    connection: Option<Connection>,
}

impl<Connection: Clone> Endpoints<Connection> {
    pub(crate) fn new(urls: &[Url]) -> Self {
        assert!(!urls.is_empty(), "the configuration has at least one URL on each side");
        Self { urls: urls.to_vec(), connection: None }
    }

    pub(crate) async fn get(
        &mut self,
        connect: impl AsyncFnOnce(&Url) -> Result<Connection, Error>,
    ) -> Result<Connection, Error> {
        let connection = match self.connection.take() {
            Some(connection) => connection,
            None => connect(&self.urls[0]).await?,
        };
        Ok(self.connection.insert(connection).clone())
    }

    pub(crate) fn fail_over(&mut self) {
        self.connection = None;
        self.urls.rotate_left(1);
    }

    pub(crate) fn len(&self) -> usize {
        self.urls.len()
    }
}
