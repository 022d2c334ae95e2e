using System.Text.Json;
using Flowrel.Analyses;

namespace Flowrel.Formats;

/// <summary>Writes a study's rows as CSV while they finish. Its columns have the names and the values of the fields in JSON.</summary>
internal sealed class StudyCsv : IDisposable
{
    private static readonly Dictionary<string, string[]> AnswerColumns = new()
    {
        [StudyQuestion.Reliability.Name] =
        [
            "demand", "reliability", "unreliability", "lower", "upper", "exact", "basis", "standardError", "unreliabilityLower",
            "unreliabilityUpper", "unchecked", "method",
        ],
        [StudyQuestion.Adequacy.Name] =
        [
            "demand", "lolp", "lolpLower", "lolpUpper", "lolpError", "shortfall", "shortfallLower", "shortfallUpper", "shortfallError",
            "served", "servedLower", "servedUpper", "servedError", "basis", "unchecked", "method",
        ],
        [StudyQuestion.Guarantee.Name] =
        [
            "target", "demand", "demandLower", "demandUpper", "demandError", "scale", "scaleLower", "scaleUpper", "scaleError", "unlimited",
            "proven", "basis", "reliability", "reliabilityLower", "reliabilityUpper", "reliabilityError", "unreliability",
            "unreliabilityLower", "unreliabilityUpper", "unchecked", "method",
        ],
    };

    private readonly CsvRowWriter csv;
    private readonly CaseField[] caseColumns;
    private readonly string[] answerColumns;
    private bool hasHeading;

    /// <param name="stream">Nothing is written to it before the first rows. It stays open.</param>
    /// <param name="changes">The names of the fields that the cases change.</param>
    public StudyCsv(Stream stream, string ask, IEnumerable<string> changes)
    {
        csv = new CsvRowWriter(stream);
        answerColumns = AnswerColumns[ask];
        caseColumns = [.. changes.Except(answerColumns).Select(CaseField.Named)];
    }

    /// <summary>Every row is in the stream when this returns.</summary>
    public void Write(IEnumerable<StudyRow> rows)
    {
        if (!hasHeading)
            csv.Write([.. caseColumns.Select(field => field.Name), .. answerColumns, "error"]);
        hasHeading = true;
        foreach (StudyRow row in rows)
        {
            JsonElement answer = StudyRowConverter.AnswerOf(row);
            IEnumerable<object?> values = row.Error is null
                ? answerColumns.Select(name => answer.TryGetProperty(name, out JsonElement field) ? CellOf(field) : null)
                : answerColumns.Select(name => name == CaseField.Demand.Name ? (object?)row.Case.Demand : null);
            csv.Write([.. caseColumns.Select(field => field.Of(row.Case)), .. values, row.Error]);
        }
        csv.Flush();
    }

    public void Dispose() => csv.Dispose();

    /// <summary>No measure is negative, so a number's own text is safe as a cell. A list is the demands of commodities.</summary>
    private static string? CellOf(JsonElement field) => field.ValueKind switch
    {
        JsonValueKind.Null => null,
        JsonValueKind.String => field.GetString(),
        _ => field.GetRawText().Trim('[', ']'),
    };
}
