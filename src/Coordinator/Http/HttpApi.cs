using System.Globalization;
using System.Net;
using System.Text.Json;
using Flowrel.Formats;
using Flowrel.Messages;
using Google.Protobuf;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Mvc;
using Microsoft.Extensions.Logging;

namespace Flowrel.Coordinator;

/// <summary>The routes of the HTTP API. Each reads its arguments and calls the <see cref="JobService"/>.</summary>
internal sealed class HttpApi(JobService jobs, ClusterMetrics metrics, ILogger log)
{
    /// <summary>The most capacities that a result lists, since it is built in memory. <c>/vectors</c> streams any number.</summary>
    private const long MaxListedCells = 10_000_000;

    /// <summary>The longest <c>?wait</c>. A client that wants to wait longer asks again, so that no request stays open long.</summary>
    private const double MaxWaitSeconds = 60;

    public void Map(WebApplication app)
    {
        app.Use(new ErrorMiddleware(jobs.Settings, log).Handle);
        app.Use(new ApiAuthorization(jobs.Settings.Token).Handle);
        app.MapPost("/jobs", Submit).WithName(ApiDescription.SubmitOperation)
            .WithSummary("Submits a job. It is answered once the job is stored.")
            .Produces<JobStatus>(201).Produces<JobStatus>();
        app.MapGet("/jobs", () => Results.Json(new JobList(jobs.List()), ApiJson.Default.JobList))
            .WithSummary("Every job, from the oldest.").Produces<JobList>();
        app.MapGet("/jobs/{id}", Status).WithSummary("A job's status. With `wait`, once it has ended or after that many seconds.")
            .Produces<JobStatus>();
        app.MapGet("/jobs/{id}/result", Result).WithName(ApiDescription.ResultOperation)
            .WithSummary(
                "What the analysis prints with --json. `counts=true` adds its counts; `vectors=false` leaves its lists out.");
        app.MapGet("/jobs/{id}/vectors", Vectors).WithSummary("The d-MPs, the d-MCs or a study's rows, as --output writes them.")
            .Produces<string>(200, "text/csv");
        app.MapPost("/jobs/{id}/cancel", (string id) => Perform(new JobRegistry.Cancel(id)))
            .WithSummary("Cancels a job, unless it has ended.").Produces<JobStatus>();
        app.MapPost("/jobs/{id}/stop", (string id) => Perform(new JobRegistry.Stop(id)))
            .WithSummary("Does what Ctrl-C does: bounds, estimates and studies end with what they have, and the rest are cancelled.")
            .Produces<JobStatus>();
        app.MapDelete("/jobs/{id}", (string id) => Perform(new JobRegistry.Remove(id)))
            .WithSummary("Cancels a job that is unfinished; removes one that has ended.").Produces<JobStatus>().Produces(204);
        app.MapGet("/cluster", () => Results.Json(jobs.Cluster, ApiJson.Default.ClusterStatus))
            .WithSummary("The members and their work.").Produces<ClusterStatus>();
        app.MapGet("/metrics", (CancellationToken aborted) => Results.Stream(
            body => metrics.Export(body, aborted), "text/plain; version=0.0.4; charset=utf-8"))
            .WithSummary("Metrics for Prometheus.").Produces<string>(200, "text/plain");
        app.MapOpenApi("/openapi.json");
    }

    private static IResult StatusReply(JobStatus job, int status = 200) => Results.Json(job, ApiJson.Default.JobStatus, statusCode: status);

    private static bool ParseFlag(string? text, string name, bool ifAbsent)
    {
        if (text is null)
            return ifAbsent;
        return bool.TryParse(text, out bool flag)
            ? flag
            : throw new InputException($"{name}: {InputFile.Quote(text)} is neither true nor false. Give one of them.");
    }

    private static TimeSpan ParseWait(string text) =>
        double.TryParse(text, CultureInfo.InvariantCulture, out double seconds) && seconds is >= 0 and <= MaxWaitSeconds
            ? TimeSpan.FromSeconds(seconds)
            : throw new InputException($"wait: {InputFile.Quote(text)} is not a number of seconds from 0 to {MaxWaitSeconds}. Give one.");

    private static async Task SendBuffer(MemoryStream buffer, Stream body, CancellationToken aborted)
    {
        await body.WriteAsync(buffer.GetBuffer().AsMemory(0, (int)buffer.Length), aborted);
        buffer.SetLength(0);
    }

    private async Task<IResult> Submit(HttpContext context, [FromHeader(Name = "Idempotency-Key")] string? key)
    {
        // A web page can send a form or plain text anywhere without asking first, but not JSON.
        if (!context.Request.HasJsonContentType())
        {
            throw new ApiException(
                HttpStatusCode.UnsupportedMediaType, "the body must be JSON. Send it with Content-Type: application/json.");
        }
        context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = jobs.Settings.MaxBodyBytes;
        jobs.CheckCanSubmit(key ?? "");
        var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body, context.RequestAborted);
        (Network network, Request request) = Submission.FromBody(body.GetBuffer().AsMemory(0, (int)body.Length));
        (JobStatus job, bool isNew) = await jobs.Submit(network, request, key ?? "");
        context.Response.Headers.Location = $"/jobs/{job.Id}";
        return StatusReply(job, isNew ? 201 : 200);
    }

    private async Task<IResult> Status(string id, string? wait, CancellationToken aborted)
    {
        TimeSpan timeout = wait is null ? TimeSpan.Zero : ParseWait(wait);
        return StatusReply(await jobs.WaitForEnd(id, timeout, aborted));
    }

    private IResult Result(string id, string? counts, string? vectors, CancellationToken aborted)
    {
        bool withVectors = ParseFlag(vectors, nameof(vectors), ifAbsent: true);
        // Cases and periods are streamed, so they may be any number.
        string command = jobs.Status(id).Command;
        long maxCells = command == RequestOptionTable.Adequacy.Command ? long.MaxValue : MaxListedCells;
        Result result = jobs.Result(id, withVectors && command != RequestOptionTable.Study.Command ? maxCells : 0);
        if (!ParseFlag(counts, nameof(counts), ifAbsent: false))
            result = result with { Counts = null };
        return result switch
        {
            StudyResult study when withVectors => Results.Stream(body => SendStudy(id, study, body, aborted), "application/json"),
            AdequacyResult adequacy => Results.Stream(
                body => JsonSerializer.SerializeAsync(body, adequacy, AnalysisJsonContext.Default.AdequacyResult, aborted), "application/json"),
            _ => Results.Bytes(ResultJson.ToBytes(result), "application/json"),
        };
    }

    /// <summary>Streams a study's result with all its cases, a block at a time.</summary>
    private async Task SendStudy(string id, StudyResult summary, Stream body, CancellationToken aborted)
    {
        var buffer = new MemoryStream();
        var json = new StudyJson(buffer);
        foreach (byte[] block in jobs.Vectors(id))
        {
            json.Write(JobService.CasesIn(block));
            await SendBuffer(buffer, body, aborted);
        }
        json.Finish(summary);
        await SendBuffer(buffer, body, aborted);
    }

    /// <summary>Streams a job's vectors a block at a time: as CSV, or as they are stored if the client asks for that.</summary>
    private async Task Vectors(string id, HttpContext context)
    {
        IEnumerable<byte[]> blocks = jobs.Vectors(id);
        bool packed = context.Request.Headers.Accept == VectorLists.MediaType;
        var buffer = new MemoryStream();
        Result? summary = packed ? null : jobs.Result(id, maxCells: 0);
        if (summary is AdequacyResult)
            throw new ApiException(HttpStatusCode.Conflict, $"job {id} kept no list of vectors. Its periods are in /jobs/{id}/result.");
        VectorCsv? csv = summary is VectorsResult listed ? new VectorCsv(buffer, listed.Components) : null;
        using StudyCsv? cases = summary is StudyResult study ? new StudyCsv(buffer, study.Ask, study.Changes) : null;
        context.Response.ContentType = packed ? VectorLists.MediaType : "text/csv; charset=utf-8";
        VectorBlock? unpacked = null;
        foreach (byte[] block in blocks)
        {
            if (cases is not null)
            {
                cases.Write(JobService.CasesIn(block));
            }
            else if (csv is null)
            {
                using var framed = new CodedOutputStream(buffer, leaveOpen: true);
                framed.WriteBytes(Payloads.Wrap(block));
            }
            else
            {
                unpacked = VectorPacking.Unpack(StoredVectors.Parser.ParseFrom(block), spare: unpacked?.States);
                csv.Write(unpacked);
            }
            await SendBuffer(buffer, context.Response.Body, context.RequestAborted);
        }
        // If there was no block, the CSV's header is still in the buffer.
        await SendBuffer(buffer, context.Response.Body, context.RequestAborted);
    }

    private async Task<IResult> Perform(JobRegistry.JobAction action) =>
        await jobs.Perform(action) is { } job ? StatusReply(job) : Results.NoContent();
}
