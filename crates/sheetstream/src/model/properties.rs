//! Who made a workbook, and what it is about.

use super::calendar::DateTime;
use super::value::OwnedValue;

/// A workbook's document properties. What is missing or empty is `None`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Properties {
    /// The title.
    pub title: Option<String>,
    /// The subject.
    pub subject: Option<String>,
    /// The author.
    pub author: Option<String>,
    /// The keywords.
    pub keywords: Option<String>,
    /// The comments.
    pub comments: Option<String>,
    /// The category.
    pub category: Option<String>,
    /// The company.
    pub company: Option<String>,
    /// The manager.
    pub manager: Option<String>,
    /// Who saved it last.
    pub last_modified_by: Option<String>,
    /// The program that saved it.
    pub application: Option<String>,
    /// When it was made, in UTC.
    pub created: Option<DateTime>,
    /// When it was last saved, in UTC.
    pub modified: Option<DateTime>,
    /// Further properties by name: text, numbers, booleans and dates.
    pub custom: Vec<(String, OwnedValue)>,
}
