-- Course registration, after the description by Nagar and Jagannathan (CONCUR 2018). The routines,
-- not the schema, keep names unique, courses within capacity, and enrollments pointing at a student
-- and a course that exist.

CREATE TABLE student (
    id   integer PRIMARY KEY,
    name text NOT NULL
);

CREATE TABLE course (
    id       integer PRIMARY KEY,
    name     text NOT NULL,
    capacity integer NOT NULL,
    enrolled integer NOT NULL
);

CREATE TABLE enrollment (
    student_id integer,
    course_id  integer,
    PRIMARY KEY (student_id, course_id)
);

CREATE FUNCTION add_student(p_id integer, p_name text) RETURNS boolean AS $$
BEGIN
    IF EXISTS (SELECT FROM student WHERE name = p_name) THEN
        RETURN false;
    END IF;
    INSERT INTO student VALUES (p_id, p_name);
    RETURN true;
END;
$$ LANGUAGE plpgsql;

CREATE FUNCTION add_course(p_id integer, p_name text, p_capacity integer) RETURNS boolean AS $$
BEGIN
    IF EXISTS (SELECT FROM course WHERE name = p_name) THEN
        RETURN false;
    END IF;
    INSERT INTO course VALUES (p_id, p_name, p_capacity, 0);
    RETURN true;
END;
$$ LANGUAGE plpgsql;

CREATE FUNCTION remove_student(p_id integer) RETURNS boolean AS $$
BEGIN
    IF EXISTS (SELECT FROM enrollment WHERE student_id = p_id) THEN
        RETURN false;
    END IF;
    DELETE FROM student WHERE id = p_id;
    RETURN FOUND;
END;
$$ LANGUAGE plpgsql;

CREATE FUNCTION remove_course(p_id integer) RETURNS boolean AS $$
BEGIN
    IF EXISTS (SELECT FROM enrollment WHERE course_id = p_id) THEN
        RETURN false;
    END IF;
    DELETE FROM course WHERE id = p_id;
    RETURN FOUND;
END;
$$ LANGUAGE plpgsql;

CREATE FUNCTION enroll(p_student integer, p_course integer) RETURNS text AS $$
DECLARE
    v_known boolean := EXISTS (SELECT FROM student WHERE id = p_student);
    v_free  integer;
BEGIN
    SELECT capacity - enrolled INTO v_free FROM course WHERE id = p_course;
    IF NOT FOUND THEN
        RETURN CASE WHEN v_known THEN 'no such course' ELSE 'no such course or student' END;
    ELSIF NOT v_known THEN
        RETURN 'no such student';
    ELSIF v_free <= 0 THEN
        RETURN 'full';
    END IF;
    INSERT INTO enrollment VALUES (p_student, p_course);
    UPDATE course SET enrolled = enrolled + 1 WHERE id = p_course;
    RETURN 'enrolled';
END;
$$ LANGUAGE plpgsql;
