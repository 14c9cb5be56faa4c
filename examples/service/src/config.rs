//! The service's configuration file, of which the cache's options are one table.

use std::error::Error;
use std::fs;
use std::path::Path;

use headroom::CacheConfig;
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Config {
    pub port: u16,
    pub cache: CacheConfig,
}

impl Config {
    pub fn read(path: &Path) -> Result<Self, Box<dyn Error>> {
        let text = String::from_utf8(fs::read(path)?).map_err(|_| "TOML must be saved as UTF-8")?;
        let config: Self = toml::from_str(&text)?;
        // Every entry is given a cost, which a cache without this limit would refuse.
        if config.cache.max_cost.is_none() {
            return Err("[cache] needs a max_cost, such as \"256 MiB\"".into());
        }
        Ok(config)
    }
}
